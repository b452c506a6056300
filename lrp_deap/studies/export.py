"""Writing a study's results into its folder: CSV, plans, tables, figures and the report."""

from pathlib import Path

from lrp_deap.errors import InputError, notice
from lrp_deap.io.output import format_json, write_atomically
from lrp_deap.io.plans import format_plan
from lrp_deap.io.text import parse_json, read_text
from lrp_deap.report.latex import latex
from lrp_deap.report.study_page import render_study
from lrp_deap.report.table import format_rows
from lrp_deap.studies.figures import study_pictures
from lrp_deap.studies.findings import find
from lrp_deap.studies.results import StudyResults
from lrp_deap.studies.rows import plan_file
from lrp_deap.studies.tables import study_tables

_INDEX = "runs/exported.json"


def export(results: StudyResults) -> None:
    files: dict[str, str | bytes] = {}
    for name in (
        "runs",
        "summary",
        "comparisons",
        "effects",
        "interactions",
        "ranking",
        "overall",
        "search_parts",
    ):
        if rows := getattr(results, name):
            files[f"{name}.csv"] = format_rows(rows)
    for entry, outcome in results.finished:
        if plan := outcome.plan:
            labelled = plan.model_copy(update={"run": plan.run | {"algorithm": entry.algorithm}})
            files[plan_file(entry)] = format_plan(labelled)
    tables, pictures = (
        study_tables(results),
        [picture.rendered() for picture in study_pictures(results)],
    )
    for table in tables:
        files[f"tables/{table.name}.md"] = table.markdown()
        files[f"tables/{table.name}.tex"] = latex(table, alone=table.name == "results")
    for picture in pictures:
        files[f"figures/{picture.name}.svg"] = picture.svg
        files[f"figures/{picture.name}.png"] = picture.png
    entries = results.manifest.entries
    facts = {
        "cases": len(results.cells),
        "fronts": bool(results.manifest.objectives),
        "runs": len({entry.seed - entry.seed_offset for entry in entries}),
        "budgets": list(dict.fromkeys(entry.budget for entry in entries)),
    }
    files["report.html"] = render_study(
        results.manifest.name, find(results), facts, tables, pictures
    )
    _replace_files(results.folder, files)


def _replace_files(folder: Path, files: dict[str, str | bytes]) -> None:
    """Also remove what an earlier design exported, and nothing else, so that no two are mixed."""
    index = folder / _INDEX
    earlier: set[str] = set()
    try:
        earlier = set(parse_json(read_text(index))["files"]) if index.exists() else earlier
    except (InputError, LookupError, TypeError):
        notice(f"{index} is damaged, so plans and figures of an earlier design are not removed.")
    write_atomically(index, format_json({"files": sorted(earlier | files.keys())}))
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_atomically(folder / name, content)
    for name in earlier - files.keys():
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
    write_atomically(index, format_json({"files": sorted(files)}))
