"""A stage imports only from the stages on its left."""

import ast
from pathlib import Path

import clareira

ORDER = [
    ("errors", "notices", "columns"),
    ("inventory",),
    ("inputs",),
    ("overlay",),
    ("carbon",),
    ("accounting",),
    ("sampling",),
    ("sources",),
    ("report",),
    ("pipeline", "checks", "samples"),
    ("cli",),
    ("__init__", "__main__"),
]
RANK = {name: rank for rank, names in enumerate(ORDER) for name in names}


def test_no_stage_imports_from_its_right():
    package, backwards = Path(clareira.__file__).parent, []
    for file in package.rglob("*.py"):
        stage = file.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom | ast.Import):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for parts in (f"{prefix}{alias.name}".split(".") for alias in node.names):
                    if parts[0] == "clareira" and RANK.get("".join(parts[1:2]), 0) > RANK[stage]:
                        backwards.append(f"{file.name} imports {'.'.join(parts)}")
    assert not backwards
