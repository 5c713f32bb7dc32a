"""What a cluster's container withholds: writable folders, and most of its cores."""

import os
import sys

import pytest

from mne_ouspindles._util import parallel
from mne_ouspindles._util.jit import jit


@pytest.mark.skipif(sys.platform == "win32", reason="its cache does not follow HOME")
def test_a_loop_compiles_where_no_cache_can_be_written(tmp_path, monkeypatch):
    import numba

    # A file in the place of each folder stops root too, which permissions do not.
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source, names = tmp_path / "loop.py", {}
    source.write_text("def double(x):\n    return 2 * x\n", encoding="utf-8")
    exec(compile(source.read_text(encoding="utf-8"), source, "exec"), names)
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(names["double"])
    assert jit()(names["double"])(21) == 42


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 4), ("150000 100000", 2)])
def test_only_the_cores_allowed_count(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3, 4, 5, 6}, raising=False)
    monkeypatch.setattr(parallel, "_CPU_QUOTA", tmp_path / "cpu.max")
    (tmp_path / "cpu.max").write_text(quota, encoding="utf-8")
    assert (parallel.count_jobs(-1), parallel.count_jobs(-2)) == (cores, cores - 1)
