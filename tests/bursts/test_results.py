"""Every result saves, reloads, draws and reports, with dead channels too."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
import mne_ouspindles.report._bursts
from mne_ouspindles.report._section import describe
from tests.bursts.signals import as_raw, linear

NAMES = ["C3", "C4", "Fz", "Pz", "$x^<b>"]
KINDS = ["profile", "nonlinearity", "drift", "fit", "comparison", "group"]


def analyse(raw, **options):
    tested = ous.burst_nonlinearity(raw, n_surrogates=3, rng=0, **options)
    profile = ous.burst_profile(raw, **options)
    comparison = ous.compare_bursts(tested, tested)
    picks = [NAMES[0], NAMES[-1]]
    return {
        "profile": profile,
        "nonlinearity": tested,
        "drift": ous.envelope_drift(raw),
        "fit": ous.fit_envelope_model(profile, max_degree=1, picks=picks, rng=0),
        "wilson_cowan": ous.fit_wilson_cowan(profile, picks=NAMES[-1]),
        "comparison": comparison,
        "group": ous.compare_burst_group({"a": comparison, "b": comparison}),
    }


def make(data):
    raw = as_raw(data, 100, "eeg")
    return raw.rename_channels(dict(zip(raw.ch_names, NAMES, strict=True)))


@pytest.fixture(scope="module")
def results():
    data = np.array([linear(20, 100, seed) for seed in range(5)])
    data[-1] = 0
    return {"some": analyse(make(data)), "none": analyse(make(0 * data))}


@pytest.mark.parametrize("usable", ["some", "none"])
@pytest.mark.parametrize("kind", [*KINDS, "wilson_cowan"])
def test_round_trip_and_report(results, usable, kind, tmp_path):
    result = results[usable][kind]
    result.save(tmp_path / "result.npz")
    again = ous.read_result(tmp_path / "result.npz")
    pd.testing.assert_frame_equal(again.to_data_frame(), result.to_data_frame())
    assert repr(again) == repr(result)
    assert "^<b>" not in again._repr_html_()
    section = describe(again, None)
    assert len(section.table)
    for panel in (section.panels[0], *section.panels[1:][-1:]):
        figure = panel.draw()
        assert figure.axes


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_a_dead_channel_is_nan_with_its_reason(results, kind):
    result = results["some"][kind]
    summary = result.summary().set_index("channel")
    assert summary["status"].iloc[[0, -1]].tolist() == ["ok", "flat"]
    assert np.isnan(summary["sd"].iloc[-1])
    assert set(result.to_data_frame()["status"]) == {"ok", "flat"}
    figure = result.plot(channel=NAMES[-1], show=False)
    figure.canvas.draw()
    assert "flat" in figure.axes[0].texts[0].get_text()
    assert result.plot_topomap(show=False).axes
    with pytest.raises(ValueError, match="channel must be one of"):
        result.plot(channel="absent")


def test_no_bursts():
    raw = make([linear(20, 100, seed) for seed in range(5)])
    found = analyse(raw, min_duration=30)
    assert found["profile"].bursts.empty
    assert len(found["profile"].to_annotations()) == 0
    assert (found["profile"].to_data_frame()["rate"] == 0).all()
    assert set(found["nonlinearity"].summary()["status"]) == {"no bursts"}
    assert set(found["fit"].summary()["status"]) == {"too few bursts"}
    for result in found.values():
        assert result.plot(show=False).axes


def test_the_focus_is_drawn_beside_the_data(results):
    figure = results["some"]["profile"].plot(focus=ous.OUProcess(5, 20, 5e-10))
    assert [line.get_label() for line in figure.axes[0].lines][-1] == "OU focus"


@pytest.mark.filterwarnings("ignore:The scale is implausible", "ignore:Reading `.npy`")
def test_parkinsonian_recordings(data_dir):
    cortex = as_raw(1e-6 * np.load(data_dir / "beta" / "motor_cortex.npy"), 1000)
    short = mne.io.read_raw(next((data_dir / "beta").glob("*.vhdr"))).pick([0, 3])
    for raw, peaks in ((cortex, (16, 18)), (short, (17.5, 20.5))):
        for analysis in (ous.burst_profile, ous.burst_nonlinearity, ous.envelope_drift):
            result = analysis(raw)
            assert result.summary()["peak_freq"].between(*peaks).all()
            assert describe(result, raw).table.notna().all(axis=None)
