from clareira.inputs.products.verify import check_numbering

__all__ = ["check_numbering"]
