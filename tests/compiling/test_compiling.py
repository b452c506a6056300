"""The cache of compiled code, which may fail without ending a run, and the compiled clock."""

import errno
import time

import pytest
from numba.core.caching import IndexDataCacheFile

from lrp_deap.compiling import cache
from lrp_deap.compiling.kernels import kernel
from lrp_deap.compiling.memory import perf_counter


def doubled(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    cache._mention.cache_clear()
    return tmp_path


def test_a_full_disk_costs_only_the_cache(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    with pytest.warns(UserWarning, match="No space left"):
        assert kernel(doubled)(2) == 4


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_mended(folder, kind):
    kernel(doubled)(2)
    [path] = folder.rglob(f"*.{kind}")
    path.write_bytes(path.read_bytes()[:40])
    with pytest.warns(UserWarning, match="damaged"):
        assert kernel(doubled)(2) == 4
    (again := kernel(doubled))(2)
    assert again.stats.cache_hits


def test_compiled_code_reads_pythons_own_clock(folder):
    @kernel
    def now():
        return perf_counter()

    assert time.perf_counter() <= now() + 1e-6 <= time.perf_counter() + 2e-6
