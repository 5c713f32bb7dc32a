import functools

import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw, pink, require_module
from tests.sleep.signals import SFREQ, slow_rhythm, through_amplifier


@functools.cache
def night():
    return ous.simulate_raw("night", 1800, SFREQ, rng=0)


def near(times, others, within):
    return np.abs(np.subtract.outer(np.array(times), np.array(others))).min(1) < within


def test_landmarks_of_a_sinusoid():
    times = np.arange(120 * SFREQ) / SFREQ
    raw = make_raw(-5e-5 * np.sin(2 * np.pi * 0.8 * (times - 0.123)), SFREQ)
    waves = ous.detect_slow_waves(raw, method="classic").to_data_frame()
    waves = waves.query("10 < onset < 110")
    assert len(waves) == 80
    start = 0.123 + 1.25 * np.arange(8, 88)
    for quarter, name in enumerate(["onset", "trough", "crossing", "crest"]):
        np.testing.assert_allclose(waves[name], start + quarter * 1.25 / 4, atol=2e-3)
    sizes = waves[["duration", "amplitude", "depth", "slope", "freq"]]
    np.testing.assert_allclose(sizes / [1.25, 1e-4, 5e-5, 1.6e-4, 0.8], 1, 0.01)
    assert not len(
        ous.detect_slow_waves(raw, method="classic", threshold=(4e-5, 1.1e-4))
    )


@pytest.mark.parametrize("method", ["relative", "classic"])
def test_planted_waves_are_found(method):
    raw, planted = night().raw, night().events.query("kind == 'slow wave'")
    waves = ous.detect_slow_waves(raw, method=method, hypnogram=raw.annotations)
    table = waves.to_data_frame()
    large = planted["peak"][planted["amplitude"] > planted["amplitude"].median()]
    assert near(large, table["trough"], 0.15).mean() > 0.8
    # The background of N3 has waves of its own.
    assert near(table["trough"], planted["peak"], 0.15).mean() > 0.6
    density = waves.summary().set_index("stage")["density"]
    assert density["N3"] > 2 * density["N2"]


def test_no_wave_begins_or_ends_where_its_span_does():
    """A span is reflected at its ends, which crosses zero there by construction."""
    raw = night().raw.copy()
    raw.set_annotations(mne.Annotations(np.arange(20, raw.times[-1], 20), 0, "EDGE"))
    waves = ous.detect_slow_waves(raw, threshold=0).to_data_frame()
    begins, ends = waves.onset % 20, (waves.onset + waves.duration) % 20
    assert len(waves) > 300
    assert min(begins.min(), 20 - ends.max()) > 0.87  # the filter's margin is 0.82 s


@pytest.mark.parametrize("sign", ["pointed troughs", "theta before them"])
def test_inverted_polarity_is_reported(sign):
    times = np.arange(900 * SFREQ) / SFREQ
    turn = 2 * np.pi * 0.8 * times
    x = (
        -np.cos(turn)
        + {
            "pointed troughs": -0.2 * np.cos(2 * turn),
            "theta before them": 0.3 * np.cos(turn + 0.6).clip(0) * np.sin(32 * times),
        }[sign]
    )
    x = 6e-5 * x + pink(900, SFREQ)
    assert ous.detect_slow_waves(make_raw(x, SFREQ)).summary()["status"][0] == "ok"
    with pytest.warns(RuntimeWarning, match="polarity of E0 looks inverted"):
        waves = ous.detect_slow_waves(make_raw(-x, SFREQ))
    assert waves.summary()["status"][0] == "looks inverted"


@pytest.mark.parametrize("method", ["relative", "classic"])
def test_waves_that_the_screen_takes_are_counted(method):
    x, _ = slow_rhythm(300)
    options = {"method": method, "threshold": 0.5 if method == "relative" else None}
    clean = ous.detect_slow_waves(make_raw(x, SFREQ), **options)
    for start in (5000, 12_030, 21_070):
        x[start : start + 400] += np.diff(np.random.default_rng(0).normal(0, 3e-5, 401))
    waves = ous.detect_slow_waves(make_raw(x, SFREQ), **options)
    assert clean.dropped.empty
    (reason, count), *_ = waves.dropped[["reason", "count"]].to_numpy()
    assert (reason, count > 12) == ("artefact", True)
    assert len(waves) + count == pytest.approx(len(clean), abs=3)


def test_the_amplifier_is_undone():
    x, _ = slow_rhythm(120)
    true, undone = (
        ous.detect_slow_waves(raw, method="classic", undo_highpass=undo).to_data_frame()
        for raw, undo in ((make_raw(x, SFREQ), None), (through_amplifier(x, 0.5), True))
    )
    assert near(true["trough"], undone["trough"], 0.01).mean() > 0.9
    assert undone["amplitude"].median() == pytest.approx(
        true["amplitude"].median(), 0.02
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "classic", "threshold": (40, 75)}, "in volts"),
        ({"method": "classic", "threshold": 75e-6}, "depth and amplitude"),
        ({"undo_highpass": True}, "states no high-pass"),
        ({"undo_highpass": 10}, "up to 1 Hz"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ous.detect_slow_waves(night().raw, **options)


def test_classic_criteria_need_volts():
    raw = make_raw(slow_rhythm(60)[0] * 1e-8, SFREQ, types="mag")
    with pytest.raises(ValueError, match="in µV, but E0 is in T"):
        ous.detect_slow_waves(raw, method="classic")


def test_figures_show_the_waves():
    raw = night().raw
    waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    first = waves.to_data_frame().iloc[5]
    ax = waves.plot(raw, start=first["onset"] - 1).axes[0]
    assert first["trough"] in ax.lines[-1].get_xdata()
    for line in waves.plot_average(raw).axes[0].lines:
        assert abs(line.get_xdata()[line.get_ydata().argmin()]) < 0.1
    assert "Slow waves" in waves.plot().axes[-1].get_ylabel()


def test_real_sleep(data_dir):
    require_module("yasa")
    import yasa

    x = np.loadtxt(data_dir / "sleep" / "dynamo_eeg.csv")
    raw = make_raw(x * 1e-6, 100)
    ours = ous.detect_slow_waves(raw, method="classic").to_data_frame()["trough"]
    with mne.use_log_level("error"):
        theirs = yasa.sw_detect(x, 100).summary()["NegPeak"]
    assert 2 * near(ours, theirs, 0.1).sum() / (len(ours) + len(theirs)) > 0.9
    with pytest.warns(RuntimeWarning, match="looks inverted"):
        ous.detect_slow_waves(raw.apply_function(lambda x: -x))
