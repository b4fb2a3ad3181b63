"""The names that a checkout's modules define, and the parameters of its functions and methods."""

import ast
from pathlib import Path


def _parameters(function):
    named = function.args.posonlyargs + function.args.args
    return " ".join([*(own.arg for own in named), *(f"*{own.arg}" for own in function.args.kwonlyargs)])


def _defined(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, "" if node.decorator_list else _parameters(node)
        elif isinstance(node, ast.ClassDef):
            yield prefix + node.name, ""
            yield from _defined(
                [own for own in node.body if isinstance(own, ast.FunctionDef)], f"{node.name}."
            )
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from ((own.id, "") for own in ast.walk(target) if isinstance(own, ast.Name))


def public_names(root: Path):
    """By module."""
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): {
            name: parameters
            for name, parameters in _defined(ast.parse(path.read_text(encoding="utf-8")).body)
            if not name.startswith("_") and "._" not in name
        }
        for path in sorted((root / "core").rglob("*.py"))
        if path.stem != "__main__"
    }
