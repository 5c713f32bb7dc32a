"""Slow waves, bursts, the gate for NREM, and what must never draw a stimulus."""

import os
import time

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from benchmarks import stream_loop
from benchmarks.stream_loop import play, stimuli
from mne_ouspindles import stream
from mne_ouspindles.cli import main
from tests.confounds import aroused, hazards
from tests.helpers import make_raw, pink, require_module
from tests.stream.signals import beta_bursts, bursts, deep_sleep, sleep

SFREQ = 250
WAVES = {"target": "slow_wave", "min_size": 0.7}


def degrees_off(times, phase):
    """From the phase of deep_sleep's wave."""
    return np.angle(
        np.exp(1j * (2 * np.pi * 0.8 * np.asarray(times) - phase)), deg=True
    )


@pytest.mark.parametrize(("phase", "latency"), [(None, 0.04), (np.pi, 0), (-1, 0.2)])
def test_stimuli_arrive_at_a_slow_waves_phase(phase, latency):
    times = stimuli(deep_sleep(120), SFREQ, phase=phase, latency=latency, **WAVES)
    errors = degrees_off(times, phase or 0)
    assert len(times) > 20
    assert abs(errors.mean()) < 8
    assert abs(errors).max() < 35


def test_a_stated_high_pass_is_undone():
    seen = signal.lfilter(*signal.butter(1, 0.5, "high", fs=SFREQ), deep_sleep(120))
    early = degrees_off(stimuli(seen, SFREQ, **WAVES), 0).mean()
    assert early == pytest.approx(-np.degrees(np.arctan(0.5 / 0.8)), abs=8)
    table, _, trigger = play(seen, SFREQ, highpass=0.5, **WAVES)
    errors = degrees_off(table["time"], 0)
    assert abs(np.nanmean(errors)) < 8
    measured = stream.measure_stimuli(make_raw(seen, SFREQ), trigger).summary()
    assert np.degrees(measured["mean_error"][0]) == pytest.approx(
        np.nanmean(errors), abs=4
    )


def test_two_clicks_a_pause_and_blocks():
    heard = []
    rules = {"clicks": 2, "refractory": 3, "block": 3, "callback": heard.append}
    table = play(deep_sleep(150), SFREQ, **rules | WAVES)[0].query("status == 'ok'")
    trials = table.groupby("trial")
    first, last = trials["time"].min(), trials["time"].max()
    np.testing.assert_allclose((last - first)[:-1], 1.25, atol=0.15)
    assert (first - last.shift()).min() > 3
    assert list(trials["condition"].last()[:9]) == [
        *["stimulus"] * 3,
        *["sham"] * 3,
        *["stimulus"] * 3,
    ]
    assert [d.time for d in heard] == list(
        table.query("condition == 'stimulus'")["time"]
    )


def test_the_evoked_response_is_that_of_stimuli_and_not_of_shams():
    volts = deep_sleep(200)
    table, _, trigger = play(volts, SFREQ, sham=0.5, refractory=5, **WAVES)
    for when in table.query("condition == 'stimulus' and status == 'ok'")["time"]:
        volts[round((when + 0.5) * SFREQ) :][: SFREQ // 5] -= 50e-6
    result = stream.measure_stimuli(make_raw(volts, SFREQ), trigger)
    evoked = result.evoked.set_index("lag")
    difference = evoked["stimulus"] - evoked["sham"]
    assert difference[0.55:0.65].mean() == pytest.approx(-50e-6, abs=8e-6)
    assert abs(difference.loc[1:2].mean()) < 8e-6
    assert 0 < evoked["sham_se"].mean() < 5e-6
    assert "slow waves" in result.headline()
    assert any(
        "Evoked" in ax.get_title("left") + ax.get_title()
        for ax in result.plot(show=False).axes
    )


@pytest.mark.parametrize("band", ["beta", (19, 25)])
def test_an_output_lasts_as_long_as_its_burst(band):
    volts, onsets, lengths = beta_bursts(60)
    heard = []
    rules = {"target": "burst", "sustain": True, "percentile": 62}
    rules["callback"] = heard.append
    trigger = play(volts, SFREQ, band, **rules)[2]
    assert [d.condition for d in heard] == ["stimulus", "off"] * (len(heard) // 2)
    spans = np.reshape([d.time for d in heard], (-1, 2))
    for onset, length in zip(onsets[8:], lengths[8:], strict=True):
        ((on, off),) = spans[(spans[:, 0] < onset + length) & (spans[:, 1] > onset)]
        assert onset < on < onset + 0.25 * length + 0.1
        assert onset + 0.7 * length < off < onset + length + 0.25
    (row,) = (
        stream.measure_stimuli(make_raw(volts, SFREQ), trigger).summary().itertuples()
    )
    assert row.in_burst > 0.8
    assert 0 < row.median_delay < 0.12


def test_only_long_bursts_outlast_a_least_duration():
    volts, onsets, lengths = beta_bursts(60)
    times = stimuli(
        volts, SFREQ, band="beta", target="burst", percentile=62, min_duration=0.55
    )
    long = onsets[(lengths > 0.5) & (onsets > 10)]
    np.testing.assert_allclose(times[times > 10], long + 0.7, atol=0.2)


def test_the_gate_opens_in_sleep_and_an_arousal_closes_it():
    awake = pink(60, SFREQ, 3, density=2e-12, exponent=0.5)
    volts = np.r_[awake, aroused(deep_sleep(150), SFREQ, 100)]
    table, gate, _ = play(volts, SFREQ, gate="nrem", **WAVES)
    times, _, reasons = zip(*gate.moves, strict=True)
    assert reasons == ("not NREM", "NREM", "arousal", "NREM")
    assert 60 < times[1] < 120
    assert 160 < times[2] < 162 < 164 < times[3] < 175
    given = table.query("status == 'ok'")["time"]
    assert len(given) > 15
    assert gate.is_open(given).all()
    assert {"not NREM", "arousal"} <= set(table["status"])


def test_the_manual_gate_overrules_the_one_for_nrem():
    onsets = np.arange(5, 60, 5)
    volts = pink(62, SFREQ, 3, density=2e-12, exponent=0) + bursts(62, SFREQ, onsets)
    trigger, gate = stream.Trigger(gate="nrem"), stream_loop.Gate()
    moves = {3: trigger.open, 6: trigger.close, 9: trigger.auto}

    def move(_):
        moves.pop(len(trigger.decisions), lambda: None)()

    source = stream.FileSource(make_raw(volts, SFREQ), speed=None)
    stream.run(source, "sigma", trigger=trigger, callbacks=move, sinks=[gate])
    expected = np.repeat(["not NREM", "ok", "gate closed", "not NREM"], [3, 3, 3, 2])
    assert [d.status for d in trigger.decisions] == list(expected)
    assert [move[1:] for move in gate.moves] == [
        (False, "not NREM"),
        (True, "manual"),
        (False, "manual"),
        (False, "not NREM"),
    ]


@pytest.mark.parametrize("name", list(hazards(2500, SFREQ)))
def test_hazards_draw_no_stimulus(name, data_dir):
    volts = np.loadtxt(data_dir / "dreams/excerpt4.txt", skiprows=1)[-120_000:] * 1e-6
    hazard = hazards(len(volts), 200)[name]
    clean = play(volts, 200)[0]["decided_at"].to_numpy()
    extra = [t for t in stimuli(volts + hazard, 200) if abs(clean - t).min() > 0.7]
    assert len(extra) <= 2


@pytest.mark.parametrize("death", [0.0, np.nan, 3e-5, "spike"])
def test_a_planned_stimulus_is_withdrawn_and_the_log_says_why(death):
    volts, heard = sleep(30, SFREQ, [10, 20]), []
    rules = {"delayed": 1, "delay": (1.5, 1.5), "callback": heard.append}
    if death == "spike":
        volts[round(21.2 * SFREQ) :][:5] += 5e-4
    else:
        volts[round(21.2 * SFREQ) :] = death
    table = play(volts, SFREQ, **rules)[0].query("condition == 'delayed'")
    assert table["status"].iloc[-1] in ("no signal", "poor signal")
    assert np.isnan(table[["sent", "time"]].iloc[-1]).all()
    assert [round(d.time) for d in heard] == [12]


class Stalling(stream.Source):
    """Live samples at once, up to a moment, and then none."""

    name, sfreq, ch_names, units = "stalling", SFREQ, ["E0"], ["V"]

    def __init__(self, volts, stop):
        self.first, self.rest = np.split(
            volts[None, : round(stop * SFREQ)], [round((stop - 1) * SFREQ)], axis=1
        )
        self.silent_since = None

    def open(self):
        return

    def read(self):
        if self.first is not None:
            chunk, self.first = self.first, None
            return [chunk]
        time.sleep(0.02)
        if self.rest.size:
            chunk, self.rest = self.rest[:, :5], self.rest[:, 5:]
            return [chunk]
        self.silent_since = self.silent_since or time.monotonic()
        return [] if time.monotonic() < self.silent_since + 1.5 else None


def test_nothing_is_given_once_samples_stop_coming():
    heard = []
    trigger = stream.Trigger(delayed=1, delay=(1.2, 1.2), callback=heard.append)
    stream.run(Stalling(sleep(12, SFREQ, [10]), 10.8), "sigma", trigger=trigger)
    assert (heard, trigger.decisions[-1].status) == ([], "no signal")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_sustained_output_ends_once_samples_stop_coming():
    require_module("serial")
    volts, onsets, lengths = beta_bursts(30)
    stop, (ours, theirs) = onsets[lengths > 0.5][-1] + 0.5, os.openpty()
    trigger = stream.Trigger(
        target="burst", sustain=True, serial=os.ttyname(theirs), byte=7
    )
    stream.run(Stalling(volts, stop), "beta", trigger=trigger)
    on, off = trigger.decisions[-2:]
    assert (on.status, off.condition, off.status) == ("ok", "off", "no signal")
    assert off.sent < stop + 1
    assert os.read(ours, 100)[-2:] == b"\7\0"
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"target": "ripple"}, "target must be one of"),
        ({"gate": "rem"}, "gate must be one of"),
        ({"clicks": 2}, "clicks needs target='slow_wave'"),
        ({"target": "slow_wave", "sustain": True}, "sustain needs target='burst'"),
        ({"target": "burst", "phase": 0}, "no phase"),
        ({"block": 5, "sham": 0.5}, "not both"),
        ({"target": "burst", "sustain": True, "delayed": 0.5}, "cannot be delayed"),
        ({"target": "slow_wave", "highpass": 2}, "highpass must be from 0 to 1"),
    ],
)
def test_rules_that_make_no_sense(rules, cause):
    with pytest.raises(ValueError, match=cause):
        stream.Trigger(**rules)


def test_the_command_runs_a_night_and_its_folder_can_be_measured(tmp_path, capsys):
    make_raw(deep_sleep(120), SFREQ).save(path := tmp_path / "a_raw.fif")
    rules = ["target=slow_wave", "gate=nrem", "clicks=2", "block=2", "min_size=0.7"]
    out = tmp_path / "run"
    main(
        [
            "stream",
            "--file",
            str(path),
            "--speed",
            "max",
            "--out",
            str(out),
            "--trigger",
            *rules,
        ]
    )
    assert "slow waves; stimulus: mean error" in capsys.readouterr().out
    gate = pd.read_csv(out / "gate.tsv", sep="\t")
    assert gate[["is_open", "reason"]].to_numpy().tolist() == [
        [False, "not NREM"],
        [True, "NREM"],
    ]
    assert (out / "stimuli.png").exists()
