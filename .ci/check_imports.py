"""Hold the imports: down the layers, in no circle, and only of public names from outside."""

import ast
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple

# From the top down. Packages that share a line may not import each other.
LAYERS = [
    {"__main__"},
    {"cli", "plots", "testing"},
    {"bench", "decisions"},
    {"studies"},
    {"solving"},
    {"search", "report"},
    {"facilities"},
    {"evolution", "exact"},
    {"parallel"},
    {"io"},
    {"migrations", "plugins", "pricing"},
    {"choices"},
    {"variants"},
    {"model"},
    {"registry"},
    {"compiling"},
    {"digest", "errors", "limits", "plugin_files"},
    {"__init__"},
]
HEIGHT = {name: -depth for depth, names in enumerate(LAYERS) for name in names}
OUTSIDE = ("operators", "problems", "examples")
PUBLIC = ("lrp_deap", "lrp_deap.plots", "lrp_deap.search", "lrp_deap.testing", "lrp_deap.variants")
HOME = Path(__file__).parents[1]


class Import(NamedTuple):
    line: int
    module: str
    name: str  # empty for a plain `import`


def public_names(module: str) -> set[str]:
    """Those of the stub, or of `__all__`."""
    if module == "lrp_deap":
        return {one.name for one in _imports(HOME / "lrp_deap/__init__.pyi", "lrp_deap.x")}
    path = HOME / module.replace(".", "/")
    tree = ast.parse(
        (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    )
    [listed] = [n for n in tree.body if isinstance(n, ast.Assign) and "__all__" in ast.unparse(n)]
    return set(ast.literal_eval(listed.value))


def wrong_imports(root: Path) -> Iterator[str]:
    paths = [path for folder in ("lrp_deap", *OUTSIDE) for path in (root / folder).rglob("*.py")]
    modules = {".".join(path.relative_to(root).with_suffix("").parts): path for path in paths}
    graph: dict[str, set[str]] = {}
    for module, path in sorted(modules.items()):
        for one in _imports(path, module):
            if one.module.partition(".")[0] not in ("lrp_deap", *OUTSIDE):
                continue
            if fault := _fault(module, one):
                yield f"{path.relative_to(root)}:{one.line}: {fault}"
            targets = f"{one.module}.{one.name}", one.module, f"{one.module}.__init__"
            graph.setdefault(module, set()).update([t for t in targets if t in modules][:1])
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        yield f"imports form a circle: {' < '.join(error.args[1])}"


def _fault(module: str, one: Import) -> str | None:
    package, own, *_ = module.split(".")
    target = f"{one.module}.{one.name}".rstrip(".")
    if package in OUTSIDE:
        known = one.module in PUBLIC and one.name in {"", *public_names(one.module)}
        allowed = known or target in PUBLIC or one.module.partition(".")[0] == package
        allowed |= (
            target.startswith("lrp_deap.problems.") and package != "operators"
        )  # so that a copy of one loads
        return None if allowed else f"{target} is not public"
    layer = f"{target}.the public API".split(".")[1]
    if layer in HEIGHT:
        allowed = layer == own or HEIGHT[layer] < HEIGHT[own]
    else:
        allowed = layer == "__version__" or (own == "cli" and layer not in OUTSIDE)
    return None if allowed and target.startswith("lrp_deap") else f"{own} may not import {target}"


def _imports(path: Path, module: str) -> Iterator[Import]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (Import(node.lineno, alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] if node.level else []
            source = ".".join(base + ([node.module] if node.module else []))
            yield from (Import(node.lineno, source, alias.name) for alias in node.names)


if __name__ == "__main__":
    sys.exit("\n".join(wrong_imports(Path(sys.argv[1]) if sys.argv[1:] else HOME)) or None)
