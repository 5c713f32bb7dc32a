"""The same events, whatever else is in the signal. The files are simulated."""

import json
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mne_ouspindles as ous
from mne_ouspindles.cli import main
from tests import confounds
from tests.analyses import ANALYSES, EVENTS, events_of
from tests.helpers import make_raw, pink
from tests.spindles.signals import bursts, detect, night

CASES = Path(__file__).parent / "cases"


def case(name):
    return ous.read_raw(CASES / f"{name}.edf")


@pytest.mark.parametrize("name", ["heartbeat", "spikes", "alpha_intrusion"])
def test_both_channels_have_the_same_twelve_spindles(name):
    spindles = ous.detect_spindles(case(name))
    clean, other = (
        own["peak"] for _, own in spindles.to_data_frame().groupby("channel")
    )
    assert len(clean) == 12
    np.testing.assert_allclose(other, clean, atol=0.75)
    assert spindles.heartbeat["channel"].tolist() == ["C4-M1"] * (name == "heartbeat")


def test_bursts_of_an_implant_with_a_heartbeat():
    clean, beating = (
        ous.burst_profile(case(f"lfp_{n}")) for n in ("clean", "heartbeat")
    )
    assert beating.summary()["duration"][0] == pytest.approx(
        clean.summary()["duration"][0], rel=0.05
    )
    test = ous.burst_nonlinearity(case("lfp_heartbeat"), rng=0)
    assert test.to_data_frame()["pvalue"][0] > 0.05


def test_a_tone_is_no_rhythm():
    with pytest.warns(RuntimeWarning, match=r"steady tone at 30\.0 Hz.*avoids it"):
        profile = ous.burst_profile(case("lfp_tone30"))
    assert profile.summary()["peak_freq"][0] == pytest.approx(20, abs=0.3)
    with pytest.warns(RuntimeWarning, match="lets it in"):
        ous.burst_profile(case("lfp_tone30"), (26, 32))


def test_long_spindles_are_counted_and_can_be_kept():
    with pytest.warns(RuntimeWarning, match=r"6 of 6 spindles were dropped \(too long"):
        spindles = ous.detect_spindles(case("infant_6s"))
    assert spindles.dropped.to_numpy().tolist() == [["C3-M2", "all", "too long", 6]]
    report = mne.Report()
    ous.add_to_report(report, spindles)
    assert "6 (too long)" in "".join(report.html)
    assert len(ous.detect_spindles(case("infant_6s"), duration=(0.5, 15))) == 6


@pytest.mark.parametrize("method", ["contrast", "envelope", "wavelet"])
def test_every_event_is_kept_or_counted(method):
    x = sum(
        bursts(300, 100, np.arange(a, 290, 30), d)
        for a, d in ((5, 1.2), (15, 2.5), (25, 6))
    )
    raw, options = make_raw(x + 0.3 * pink(300, 100), 100), {"method": method}
    every = ous.detect_spindles(raw, duration=(0.5, 100), **options)
    with pytest.warns(RuntimeWarning, match="were dropped"):
        some = ous.detect_spindles(raw, duration=(1.3, 3), **options)
    counts = some.dropped.groupby("reason")["count"].sum()
    assert min(counts["too short"], counts["too long"], len(some)) >= 8
    assert len(some) + counts.sum() == len(every) + every.dropped["count"].sum()


def test_a_peak_outside_the_band_gets_a_hint_and_its_own_band():
    with pytest.warns(RuntimeWarning, match=r"peak at 10\.[4-6] Hz, outside the band"):
        assert not len(ous.detect_spindles(case("child_10p5hz")))
    with pytest.warns(RuntimeWarning, match="one peak.*all count as slow"):
        spindles = ous.detect_spindles(case("child_10p5hz"), "individual")
    assert spindles.to_data_frame()["type"].tolist() == ["slow"] * 12


def test_two_kinds_on_different_channels_are_found_and_typed():
    slow, fast = np.arange(5.0, 595, 12), np.arange(11.0, 595, 12)
    kinds = [
        bursts(600, 100, t, freq=f, amplitude=2e-5)
        for t, f in ((slow, 10.4), (fast, 13.9))
    ]
    mixing = np.array([[1, 0.1], [1, 1], [0.1, 1]])
    x = mixing @ kinds + [pink(600, 100, seed) for seed in range(3)]
    spindles = detect(x, band="individual")
    np.testing.assert_allclose(spindles.params["peaks"], [10.4, 13.9], atol=0.15)
    table = spindles.to_data_frame().query("channel == 'E1'")
    for kind, times in (("slow", slow), ("fast", fast)):
        np.testing.assert_allclose(
            table["peak"][table["type"] == kind], times, atol=0.4
        )
    assert len(table) == len(slow) + len(fast)
    assert spindles.intermittency().to_data_frame()["surrogate_density"].max() < 5


def test_steady_alpha_is_no_peak_of_spindles():
    x = pink(600, 100) + confounds.steady_rhythm(60_000, 100, 1e-5, 10)
    with pytest.warns(RuntimeWarning, match="no such peak. So the band is 11–16 Hz"):
        assert detect(x, band="individual").params["peaks"] == []


@pytest.mark.parametrize("band", [(11, 16), (13, 16), (12, 18), (9, 15)])
def test_the_type_does_not_depend_on_the_band(band):
    table = detect(night(100, 100, [20, 50, 80], freq=13.7), band=band).to_data_frame()
    assert table["type"].tolist() == ["fast"] * 3


@pytest.mark.parametrize(("edges", "kind"), [(18, "low"), ((11, 16), "band")])
def test_a_filter_that_is_not_stated_is_noticed(edges, kind):
    sos = signal.butter(4, edges, kind, fs=200, output="sos")
    x = night(200, 200, np.arange(5.0, 195, 10), noise=1)
    with pytest.warns(RuntimeWarning, match="spectrum of E1 shows a filter"):
        detect([x, signal.sosfiltfilt(sos, x)], 200)


@pytest.mark.parametrize("name", EVENTS)
def test_the_events_of_a_stage_do_not_depend_on_the_others(name):
    labels = ["W", "N2", "N3", "N2", "R"] * 4
    gain = np.repeat([{"N3": 3, "N2": 1.5}.get(s, 0.5) for s in labels], 3000)
    raw = make_raw(gain * night(600, 100, np.arange(3.0, 595, 5), noise=1), 100)
    options = {"threshold": None} if name == "slow waves" else {}
    first, *others = (
        events_of(ANALYSES[name](raw, hypnogram=labels, stages=stages, **options))
        .query("stage == 'N3'")["onset"]
        .to_numpy()
        for stages in ("N3", ["N2", "N3"], "all")
    )
    assert len(first) > 10
    np.testing.assert_allclose(others, [first, first])


def test_slow_waves_beyond_the_classic_limits_are_counted():
    x = 3e-4 * np.sin(2 * np.pi * 0.8 * np.arange(10_000) / 100) + pink(100, 100)
    with pytest.warns(RuntimeWarning, match=r"slow waves were dropped \(too large"):
        waves = ous.detect_slow_waves(make_raw(x, 100), method="classic")
    assert not len(waves)
    assert waves.dropped["count"].sum() == pytest.approx(80, abs=3)


def analyze(path, out, flags):
    assert main(["analyze", str(path), "--out", str(out), *flags.split()]) == 0
    return json.loads(
        (out / f"{path.stem}_parameters.json").read_text(encoding="utf-8")
    )


def test_the_command_uses_a_lead_that_it_does_not_analyse(tmp_path):
    x = night(200, 200, np.arange(5.0, 195, 10), noise=1, freq=13.5)
    x += confounds.heartbeat(len(x), 200, 4e-5)
    signals = {"C3": (x, 200), "ECG": (confounds.ecg_lead(100_000, 500), 500)}
    edfio.Edf(
        [
            edfio.EdfSignal(1e6 * y, rate, label=name, physical_dimension="uV")
            for name, (y, rate) in signals.items()
        ]
    ).write(tmp_path / "a.edf")
    record = analyze(tmp_path / "a.edf", tmp_path, "--band individual --picks C3")
    assert "found in the ECG lead" in record["summary"]["Heartbeat"]
    assert pd.read_csv(tmp_path / "a_heartbeat.tsv", sep="\t")["beats"][0] > 190
    assert record["parameters"]["spindles"]["peaks"] == pytest.approx([13.5], abs=0.15)
    assert len(pd.read_csv(tmp_path / "a_spindles.tsv", sep="\t")) == 19


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (
            "--duration 0.5-15 --threshold 3 --window 60 --split-freq 12.5 "
            "--slow-wave-method classic --slow-wave-threshold 30-60",
            {
                "spindles": {
                    "duration": [0.5, 15],
                    "threshold": 3,
                    "window": 60,
                    "split_freq": 12.5,
                },
                "slow_waves": {"method": "classic", "threshold": [3e-5, 6e-5]},
            },
        ),
        (
            "--preset anesthesia --threshold 1-2.5 --track-window 30 --track-step 15",
            {"spindles": {"threshold": [1, 2.5]}, "track": {"window": 30, "step": 15}},
        ),
        (
            "--preset beta --least-burst 0.05 --burst-percentile 80",
            {
                "profile": {"min_duration": 0.05, "burst_percentile": 80},
                "nonlinearity": {"min_duration": 0.05},
            },
        ),
    ],
)
def test_flags_reach_the_analyses(flags, expected, tmp_path):
    record = analyze(CASES / "infant_6s.edf", tmp_path, flags)
    for name, own in expected.items():
        assert {key: record["parameters"][name][key] for key in own} == own


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--preset beta --duration 1-2", "belongs to the sleep or anesthesia"),
        ("--preset beta --band individual", "belongs to the sleep"),
        ("--threshold 1-3", "one number"),
        ("--slow-wave-method classic --slow-wave-threshold 2", "such as 40-75"),
        ("--duration 0.5-500", "at most 120 s"),
    ],
)
def test_flags_that_cannot_apply_are_refused(flags, message, tmp_path, capsys):
    path = str(CASES / "infant_6s.edf")
    assert main(["analyze", path, "--out", str(tmp_path), *flags.split()]) != 0
    assert message in capsys.readouterr().err
