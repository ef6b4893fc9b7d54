"""A hash of the source that a step can run. Snakemake itself does not notice such edits."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from spikefold.pipeline.paths import PACKAGE


@cache
def fingerprint(*modules: str) -> str:
    """Changes when these modules, or any of the package that they import, change."""
    digest = hashlib.sha256()
    for module in sorted(reachable(*modules)):
        digest.update(module.encode() + _file(module).read_bytes())
    return digest.hexdigest()[:16]


def reachable(*modules: str) -> set[str]:
    found: set[str] = set()
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in found and module.startswith("spikefold") and _file(module).is_file():
            found.add(module)
            pending += [module.rpartition(".")[0], *imports(module)]
    return found


@cache
def imports(module: str) -> tuple[str, ...]:
    """Everything that the module imports, inside functions too."""
    return tuple(_imported(ast.parse(_file(module).read_bytes())))


def _imported(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}{tail}" for tail in ["", *(f".{a.name}" for a in node.names)])
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported(child)


def _file(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
