import subprocess
import sys

import loky
import pytest

PROGRAM = """
import sys
from lrp_deap.compiling import second_core
from lrp_deap.compiling.cache import is_missing
from lrp_deap.search.engine.journal import refresh_all

sys.executable = {executable!r}
with second_core.compiling_ahead([function := refresh_all.routine.function]) as handed_over:
    assert handed_over
    second_core._handed_over[function].result()
    refresh_all.routine.load()
print(refresh_all.routine.compiled.cache_hits, is_missing(function))
"""


@pytest.mark.skipif(loky.cpu_count() < 2, reason="there is no second core")
@pytest.mark.parametrize(
    ("executable", "hits"), [(sys.executable, 1), ("false", 0)], ids=["works", "fails"]
)
@pytest.mark.slow
def test_what_the_second_core_compiles_is_loaded_and_what_it_fails_at_is_compiled(
    tmp_path, monkeypatch, executable, hits
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", PROGRAM.format(executable=executable)]
    assert subprocess.check_output(command, text=True).split() == [str(hits), "False"]
