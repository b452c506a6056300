"""Hold the import directions: a module imports from its own layer and from lower ones only."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

# From the top down. Packages that share a line may not import each other.
LAYERS = [
    {"operators", "problems"},
    {"__main__"},
    {"cli", "plots", "testing"},
    {"studies"},
    {"report"},
    {"solving"},
    {"evolution", "exact"},
    {"parallel"},
    {"io"},
    {"plugins"},
    {"variants"},
    {"model"},
    {"registry"},
    {"compiling", "digest", "errors", "limits"},
    {"__init__"},
]
HEIGHT = {name: -depth for depth, names in enumerate(LAYERS) for name in names}
PUBLIC_API_USERS = {"operators", "problems", "cli"}  # those that may use `lrp_deap.solve` and such


def wrong_imports(root: Path) -> Iterator[str]:
    for folder in ("lrp_deap", "operators", "problems"):
        for path in sorted((root / folder).rglob("*.py")):
            module = path.relative_to(root).with_suffix("").parts
            module = module if folder == "lrp_deap" else ("lrp_deap", *module)
            own = module[1]
            for line, layer in _imported_layers(path, module):
                if layer in HEIGHT:
                    allowed = layer == own or HEIGHT[layer] < HEIGHT[own]
                else:
                    allowed = layer == "__version__" or own in PUBLIC_API_USERS
                if not allowed:
                    yield f"{path.relative_to(root)}:{line}: {own} may not import {layer}"


def _imported_layers(path: Path, module: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    guards = [n for n in nodes if isinstance(n, ast.If) and ast.unparse(n.test) == "TYPE_CHECKING"]
    for_types = [statement for guard in guards for statement in guard.body]
    for node in nodes:
        if not isinstance(node, ast.Import | ast.ImportFrom) or node in for_types:
            continue
        base: list[str] = []
        if isinstance(node, ast.ImportFrom):
            base = list(module[: -node.level]) if node.level else []
            base += node.module.split(".") if node.module else []
        for alias in node.names:
            package, *inner = base + alias.name.split(".")
            if package == "lrp_deap":
                yield node.lineno, inner[0] if inner else "the public API"
            elif package in ("operators", "problems"):
                yield node.lineno, package


if __name__ == "__main__":
    faults = list(wrong_imports(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]))
    sys.exit("\n".join(faults) or None)
