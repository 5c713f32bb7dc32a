"""The builds of the kernel, one of which is picked as the package loads."""

import platform
from pathlib import Path

import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles._kernel import (
    _library,
    beats,
    coupling,
    offline,
    spectrum,
    streaming,
    switching,
)
from tests.helpers import make_raw
from tests.stream.signals import sleep


def test_the_level_is_that_which_linux_reports():
    if platform.system() != "Linux" or platform.machine() != "x86_64":
        pytest.skip("This needs Linux on x86-64.")
    flags = set(Path("/proc/cpuinfo").read_text(encoding="ascii").split())
    needs = {"avx2", "fma", "bmi2"}, {"avx512f", "avx512vl", "avx512bw"}
    assert _library.lib.ous_vector_level() == sum(each <= flags for each in needs)


def test_every_build_finds_the_same_events(monkeypatch):
    volts = sleep(120, 200, range(5, 115, 9))

    def find():
        live = ous.stream.Tracker(200, 1, "sigma").process(volts)
        return ous.detect_spindles(make_raw(volts, 200)).to_data_frame(), live

    table, live = find()
    assert len(table) >= 12 <= len(live.spindles)
    for level in range(_library.lib.ous_vector_level()):
        for module in (beats, offline, streaming):
            monkeypatch.setattr(module, "lib", _library.load(level))
        own, own_live = find()
        pd.testing.assert_frame_equal(own, table, check_exact=True)
        assert own_live == live


@pytest.mark.parametrize("method", ["likelihood", "switching"])
def test_every_build_gives_the_same_fit(monkeypatch, method):
    raw = ous.simulate_raw("night", 1200, 100, rng=0).raw

    def fit():
        row = ous.fit_ou(raw, "sigma", method=method).to_data_frame().iloc[0]
        return row[["decay", "decay_high", "freq", "freq_spread", "noise"]].tolist()

    best = fit()
    assert min(best) > 0  # with a frequency that moves, so that every loop has run
    for level in range(_library.lib.ous_vector_level()):
        for module in (offline, spectrum, switching):
            monkeypatch.setattr(module, "lib", _library.load(level))
        assert fit() == pytest.approx(best, rel=0.01, abs=0)


def test_every_build_gives_the_same_coupling(monkeypatch):
    raw = ous.simulate_raw("night", 300, 100, rng=0).raw

    def strength():
        found = ous.coupling_functions(raw, (0.8, 4), (7.5, 14), rng=0)
        return found.to_data_frame()["strength"].tolist()

    best = strength()
    assert min(best) > 0
    for level in range(_library.lib.ous_vector_level()):
        monkeypatch.setattr(coupling, "lib", _library.load(level))
        assert strength() == pytest.approx(best, rel=1e-6, abs=0)
