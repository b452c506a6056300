"""The `lrp-deap` command, and how errors become exit statuses.

Commands import what is heavy inside their functions, so that `--help` is quick.
"""

import io
import sys
import warnings
from typing import Annotated

import typer

from lrp_deap import __version__
from lrp_deap.cli import (
    ablate,
    alternatives,
    bound,
    candidates,
    check,
    compare,
    convert,
    explain,
    front,
    generate,
    listing,
    replay,
    report,
    roads,
    solve,
    stress,
    study,
    tune,
)
from lrp_deap.cli.groups import with_groups
from lrp_deap.cli.terminal import notify
from lrp_deap.errors import (
    InputError,
    InputWarning,
    OperatorError,
    UnservableError,
    VariantError,
    WorkerError,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (
    solve.solve,
    check.check,
    bound.bound,
    report.report,
    generate.generate,
    convert.convert,
    roads.roads,
    candidates.candidates,
    compare.compare,
    replay.replay,
    explain.explain,
    study.study,
    ablate.ablate,
    tune.tune,
    front.front,
    alternatives.alternatives,
    stress.stress,
):
    app.command(_command.__name__)(with_groups(_command))
app.command("list")(listing.list_all)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lrp-deap {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Location-routing: choose which depots to open, and how vehicles drive from them."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id that the terminal cannot show
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: notify(f"Note: {message}")
            app(arguments, prog_name="lrp-deap")
    except UnservableError as error:
        notify(str(error))
        sys.exit(1)
    except (InputError, OperatorError, VariantError, WorkerError) as error:
        notify("\n".join([f"error: {error}", *getattr(error, "__notes__", ())]))
        sys.exit(2)
    except MemoryError as error:
        notify(f"error: not enough memory for this input. {error}")
        sys.exit(2)
