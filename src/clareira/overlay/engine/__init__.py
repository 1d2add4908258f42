"""The arithmetic on one block. It knows pixels and outlines, and nothing of dates or legends."""
