"""`lrp-deap compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lrp_deap as lrp
from lrp_deap.cli import options
from lrp_deap.cli.progress import announcing_compilation, progress_display
from lrp_deap.cli.terminal import notify, show, show_table
from lrp_deap.errors import InputError


def compare(
    source: Annotated[
        str, typer.Argument(metavar="INSTANCE|SCENARIOS.toml", help="See docs/planning.md.")
    ],
    out: options.Folder,
    today: Annotated[
        str | None, typer.Option(metavar="A,B", help="The depots that stand already.")
    ] = None,
    futures: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Else demand, fuel, wages and a loss.")
    ] = None,
    candidates: Annotated[
        int | None, typer.Option(metavar="N", help="First propose so many further sites.")
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="Of the best networks; 4.")] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="For present values; 5.")] = None,
    interest: Annotated[float | None, typer.Option(metavar="SHARE", help="A year; 0.08.")] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="As for solve; each search gets a share.")
    ] = None,
    generations: options.Generations = None,
    seed: Annotated[int | None, typer.Option(metavar="N")] = None,
    *,
    parallel: options.Parallel,
    reading: options.Reading,
) -> None:
    """Recommend a network from the best ones in several futures; or compare named scenarios."""
    given: dict[str, Any] = {
        "today": today and [name.strip() for name in today.split(",")],
        **{"futures": futures, "count": count, "years": years, "interest": interest},
        **{"seconds": seconds, "generations": generations, "seed": seed},
    }
    given = {key: value for key, value in given.items() if value is not None}
    if source.lower().endswith(".toml"):
        if given or candidates or reading.changes or reading.variants:
            raise InputError(f"{source}: a file of scenarios has its changes and its budget in it")
        _scenarios(Path(source), out, parallel)
    instance = (
        _widened(source, candidates, out, reading) if candidates else reading.instance(source)
    )
    with parallel.start() as workers, progress_display() as report, announcing_compilation():
        found = lrp.recommend(instance, out, workers=workers, progress=report, **given)
    from lrp_deap.report.recommendation_page import networks_sheet

    show_table(networks_sheet(found).table())
    show("\n".join([found.headline, *found.reasons]))
    notify(f"Wrote {out / 'report.html'} and {out / 'report.xlsx'}.")


def _widened(source: str, count: int, out: Path, reading: options.Reading) -> "lrp.Instance":
    """It is written to the folder, since the plans there are for it."""
    from lrp_deap.decisions.folder import claim

    instance = lrp.candidates(reading.instance_to_widen(source), count)
    lrp.write_instance(instance, claim(out) / "instance.json")
    return instance


def _scenarios(file: Path, out: Path, parallel: options.Parallel) -> None:
    from lrp_deap.decisions.folder import latest_report
    from lrp_deap.report.comparison_page import overview

    with parallel.start() as workers, progress_display() as report, announcing_compilation():
        found = lrp.compare(
            file,
            out,
            workers=workers,
            progress=lambda done, runs: report(done / runs, f"{done} of {runs} runs"),
        )
    show_table(overview(found))
    show(f"{found.headline}\n{found.tie_rule}")
    notify(
        "Interrupted; the same command carries on.\n" * found.interrupted
        + f"Wrote {latest_report(out)}."
    )
    raise typer.Exit(130 if found.interrupted else int(not found.plans))
