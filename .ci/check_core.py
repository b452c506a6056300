"""Hold the core to its ceilings on lines, and refuse any word in it that names a variant."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

HOME = Path(__file__).parents[1]
CORE = [f"lrp_deap/{name}" for name in ("search", "pricing", "variants", "choices", "facilities")]
MOST_LINES = {"the core": 15_110, "the core, problems/ and operators/": 20_470}
VARIANTS = re.compile(
    r"station|batter|(?<!sur)charg|trunk|plant(?!otals)|echelon|stock|replenish|locker|skip"
    r"|carbon|backhaul|sourcing|sourced",
    re.IGNORECASE,
)


def lines_in(root: Path, folders: list[str]) -> Iterator[tuple[str, str]]:
    """Each with its place."""
    for path in (path for folder in folders for path in (root / folder).rglob("*.py")):
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            yield f"{path.relative_to(root)}:{number}", line


def faults(root: Path) -> Iterator[str]:
    core = list(lines_in(root, CORE))
    sizes = len(core), len(core) + len(list(lines_in(root, ["problems", "operators"])))
    for (name, most), size in zip(MOST_LINES.items(), sizes, strict=True):
        if size > most:
            yield f"{name}: {size:,} lines, above the ceiling of {most:,}"
    for place, line in core:
        if word := VARIANTS.search(line):
            yield f"{place}: says {word[0]}, which belongs to a variant's own file"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]) if sys.argv[1:] else HOME)) or None)
