"""The trigger on simulated bursts, whose phase is known in closed form."""

import json
import os
import threading
import time

import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from benchmarks import stream_detection, stream_trigger
from mne_ouspindles import stream
from mne_ouspindles._kernel.streaming import OUTCOMES, StreamKernel
from mne_ouspindles.cli import main
from tests.helpers import make_raw, require_module
from tests.stream.signals import bursts

SFREQ = 250


def bench(onsets, duration=None, freq=13.0, length=1.0):
    """Bursts that begin on a rising zero, over a steady tone and a little noise."""
    duration = duration or max(onsets) + 4
    times = np.arange(round(duration * SFREQ)) / SFREQ
    noise = np.random.default_rng(0).normal(0, 1e-6, len(times))
    tone = 2e-6 * np.sin(2 * np.pi * freq * times)
    return noise + tone + bursts(duration, SFREQ, onsets, length, freq, 40e-6)


def replay(data, trigger, **options):
    raw = data if isinstance(data, mne.io.BaseRaw) else make_raw(data, SFREQ)
    stream.run(stream.FileSource(raw, speed=None), "sigma", trigger=trigger, **options)
    return pd.DataFrame(trigger.decisions, columns=stream.Decision._fields)


def off(angle):
    return np.degrees(np.angle(np.exp(1j * np.asarray(angle))))


@pytest.mark.parametrize(
    ("phase", "latency", "freq"), [(0, 0.02, 13), (np.pi, 0, 12), (-1.5, 0.1, 15)]
)
def test_stimuli_arrive_at_the_phase(phase, latency, freq):
    onsets = np.arange(5, 60, 5)
    raw, heard = make_raw(bench(onsets, freq=freq), SFREQ), []
    trigger = stream.Trigger(phase, latency=latency, callback=heard.append)
    table = replay(raw, trigger)
    assert heard == trigger.decisions
    np.testing.assert_allclose(table["time"], onsets + 0.5, atol=0.4)
    np.testing.assert_allclose(table["time"] - table["sent"], latency, atol=1e-9)
    truth = 2 * np.pi * freq * table["time"] - np.pi / 2
    assert abs(off(truth - phase)).max() < 25
    assert abs(off(truth - phase).mean()) < 8
    measured = stream.measure_stimuli(raw, trigger)
    assert abs(off(measured.to_data_frame()["phase_hit"] - truth)).max() < 4
    (row,) = measured.summary().itertuples()
    assert (row.trials, row.measured, row.within_45) == (11, 11, 1)


def test_at_the_onset_each_announcement_is_answered_at_once():
    onsets = []
    trigger = stream.Trigger(channels="E1")
    data = [bench([5, 15], 20), bench([10, 15], 20)]
    table = replay(data, trigger, callbacks=lambda u: onsets.extend(u.onsets))
    announced = [s.detected_at for s in onsets if s.channel == "E1"]
    assert (len(onsets), table["detected_at"].tolist()) == (4, announced)
    np.testing.assert_allclose(table["sent"], table["detected_at"] - 1 / SFREQ)


def test_refractory_period_and_limit_hold_across_channels():
    data = [bench(np.arange(4, 150, 4), 156), bench(np.arange(5, 150, 4), 156)]
    table = replay(data, stream.Trigger(0.0, refractory=6, per_minute=5))
    sent = table["sent"].dropna().to_numpy()
    assert len(table) == 74
    assert set(table["status"]) == {"ok", "refractory", "over the limit"}
    assert 6 <= np.diff(sent).min() < 8.2
    assert 60 <= (sent[5:] - sent[:-5]).min() < 63.2
    assert table.loc[table["status"] == "ok", "trial"].tolist() == [*range(len(sent))]


def test_conditions_follow_the_seed_and_shams_give_no_output():
    data, heard = bench(np.arange(4, 1204, 4)), []
    rules = {"sham": 0.3, "delayed": 0.2, "delay": (0.5, 1), "refractory": 1}
    table = replay(data, stream.Trigger(0.0, seed=1, callback=heard.append, **rules))
    shares = table["condition"].value_counts(normalize=True).to_dict()
    assert shares == pytest.approx(
        {"stimulus": 0.5, "sham": 0.3, "delayed": 0.2}, abs=0.07
    )
    assert [d.trial for d in heard] == table.query("condition != 'sham'").index.tolist()
    plain = replay(data, stream.Trigger(0.0, refractory=1))
    delays = (table["time"] - plain["time"]).groupby(table["condition"])
    assert delays.max()[["stimulus", "sham"]].abs().max() == 0
    assert 0.5 <= delays.min()["delayed"] < 0.6 < 0.9 < delays.max()["delayed"] <= 1
    short = data[: 200 * SFREQ]
    again, other = (replay(short, stream.Trigger(seed=s, **rules)) for s in (1, 2))
    assert again["condition"].tolist() == table["condition"][: len(again)].tolist()
    assert again["condition"].tolist() != other["condition"].tolist()


@pytest.mark.parametrize("fault", ["nan", "muscle", "gap"])
def test_no_stimulus_follows_soon_after_bad_signal(fault):
    data = bench([10, 20, 30])
    if fault == "nan":
        data[round(18.8 * SFREQ)] = np.nan
    elif fault == "muscle":
        data[4550:4650] += 60e-6 * np.sin(2 * np.pi * 23 * np.arange(100) / SFREQ)
    raw = make_raw(data, SFREQ)
    if fault == "gap":
        raw.annotations.append(18.5, 0.3, "BAD_gap")
    statuses = replay(raw, stream.Trigger(0.0))["status"].tolist()
    assert statuses == ["ok", "poor signal", "ok"]
    assert set(replay(raw, stream.Trigger(0.0, clean=0))["status"]) == {"ok"}


def test_an_unsure_phase_is_not_aimed_at():
    table = replay(bench([5, 10]), stream.Trigger(0.0, latency=0.5, max_margin=0.3))
    assert table["status"].tolist() == ["spindle ended"] * 2


def test_a_callback_moves_the_gate_and_closing_it_cancels_what_is_planned():
    trigger = stream.Trigger(is_open=False, delayed=1, delay=(4, 4), refractory=0)

    def stage(update):
        for estimate in update.estimates:
            trigger.is_open = estimate.time == 20

    table = replay(bench([15, 22, 28, 35]), trigger, callbacks=stage, window=20)
    assert table["status"].tolist() == ["gate closed", "ok", *["gate closed"] * 2]
    assert table["condition"].tolist() == ["none", "delayed", "delayed", "none"]
    assert table["sent"].notna().tolist() == [False, True, False, False]


def kernel_decisions(data, size, age=None):
    kernel = StreamKernel(SFREQ, 1, (11, 16), methods=["contrast"], trigger=True)
    kernel.set_trigger(stream.Trigger(1.0, latency=0.01, seed=0)._config)
    for start in range(0, len(data), size):
        if age is not None:
            kernel.set_delivery(size, age, size / SFREQ)
        kernel.process(data[np.newaxis, start : start + size])
    return kernel.decisions()


def test_bunched_samples_are_aimed_from_the_newest_and_stale_ones_not_at_all():
    data = bench(np.arange(5, 60, 5))
    whole = kernel_decisions(data, len(data))
    assert kernel_decisions(data, 7).tobytes() == whole.tobytes()
    bunched = kernel_decisions(data, 10, age=0.015)
    assert (len(bunched), set(bunched["decided_at"] % 10)) == (11, {0})
    assert bunched["wait"].min() >= np.float32(0.015)
    arrival = (bunched["decided_at"] - 1) / SFREQ + bunched["wait"] + 0.01
    assert abs(off(2 * np.pi * 13 * arrival - np.pi / 2 - 1)).max() < 25
    stale = kernel_decisions(data, 10, age=0.5)
    assert {OUTCOMES[code] for code in stale["outcome"]} == {"late signal"}


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_live_outputs_leave_by_the_clock_and_a_failing_one_stops_no_other():
    require_module("serial")
    near, far = os.openpty()
    clock, received, ages = stream.Clock(), [], []

    def listen():
        received.extend((os.read(near, 1), time.monotonic()) for _ in range(2))

    def fail(decision):
        raise RuntimeError("no sound card")

    def slow(update):
        time.sleep(0.2)
        ages.append(clock.age())

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    rules = {"delayed": 1, "delay": (0.3, 0.3), "clean": 0, "callback": fail}
    trigger = stream.Trigger(0.0, serial=os.ttyname(far), byte=7, reset=True, **rules)
    source = stream.FileSource(make_raw(bench([3.6], 5), SFREQ))
    with pytest.warns(RuntimeWarning, match="callback failed .*no sound card"):
        stream.run(source, "sigma", trigger=trigger, clock=clock, callbacks=slow)
    listener.join(5)
    os.close(near), os.close(far)
    (decision,) = trigger.decisions
    assert decision.status == "output failed"
    assert [byte for byte, _ in received] == [b"\7", b"\0"]
    assert decision.planned - 0.001 <= decision.sent <= decision.planned + 0.05
    assert received[0][1] == pytest.approx(source._began + decision.sent, abs=0.1)
    assert 0.2 <= ages[0] < 1


def test_the_command_logs_annotates_and_draws(tmp_path, capsys):
    signal, common = bench([5, 9, 15, 21, 27, 33]), bench([12, 18], 37)
    raw = make_raw([signal + common, common], SFREQ, ["=C3", "M2"])
    raw.save(tmp_path / "a_raw.fif")
    out = tmp_path / "out"
    words = f"stream --file {tmp_path}/a_raw.fif --speed max --reference M2 --out {out}"
    rules = "--trigger phase=90deg latency=0.02 refractory=5 sham=0.5 seed=1"
    assert main([*words.split(), *rules.split()]) == 0
    assert "5 trials on 6 spindles" in capsys.readouterr().out
    assert (
        json.loads((out / "stream.json").read_text(encoding="utf-8"))["trigger"]["seed"]
        == 1
    )
    assert (out / "stimuli.png").stat().st_size > 10_000
    result = stream.measure_stimuli(out)
    table = result.to_data_frame()
    assert set(table["condition"]) == {"stimulus", "sham", "none"}
    assert abs(off(table["phase_hit"].dropna() - np.pi / 2)).max() < 30
    written = pd.read_csv(out / "stimuli.tsv", sep="\t")
    np.testing.assert_allclose(written["error"], table["error"], atol=1e-3)
    marks = ous.read_raw(out / "raw.vhdr").annotations
    kinds = np.array([text.split("/")[0] for text in marks.description])
    expected = table["condition"].replace("none", "withheld")
    assert kinds[kinds != "spindle"].tolist() == expected.tolist()
    trials = marks.onset[np.isin(kinds, ["stimulus", "sham"])]
    np.testing.assert_allclose(trials, table["time"].dropna(), atol=0.51 / SFREQ)

    assert main([*words.split(), "--overwrite", "--no-raw", "--trigger"]) == 0
    assert "warning" not in capsys.readouterr().err
    with pytest.warns(RuntimeWarning, match="from another run"):
        stream.measure_stimuli(out)
    assert main([*words.split(), "--overwrite"]) == 0
    assert not [*out.glob("stimuli.*"), *out.glob("decisions.*")]
    assert main([*words.split(), "--trigger", "phase=90"]) == 1
    assert "radians; got 90" in capsys.readouterr().err


def test_a_mastoid_triggers_only_if_it_is_named():
    raw = make_raw([bench([5], 16), bench([11], 16)], SFREQ, ["C3", "M2"])
    assert list(replay(raw, stream.Trigger())["channel"]) == ["C3"]
    assert list(replay(raw, stream.Trigger(channels="M2"))["channel"]) == ["M2"]


def test_a_run_without_spindles_can_be_measured_drawn_and_saved(tmp_path):
    raw, trigger = make_raw(bench([], 8), SFREQ), stream.Trigger(0.0)
    replay(raw, trigger)
    stream.measure_stimuli(raw, trigger).save(tmp_path / "a.npz")
    result = ous.read_result(tmp_path / "a.npz")
    assert "0 trials on 0 spindles" in repr(result)
    ous.add_to_report(mne.Report(), result)


@pytest.mark.parametrize(
    ("rules", "options", "match"),
    [
        ({"latency": 20}, {}, "latency must be from 0 to 1 s"),
        ({"refractory": np.nan}, {}, "refractory"),
        ({"sham": 0.7, "delayed": 0.7}, {}, "add up"),
        ({"delay": (2, 1)}, {}, "longest delay"),
        ({"per_minute": 61}, {}, "from 1 to 60"),
        ({"max_margin": 1}, {}, "needs a phase"),
        ({"channels": ["Cz"]}, {}, "'Cz' is not tracked"),
        ({"serial": "/no/port"}, {}, "need real time"),
        ({}, {"method": None}, "needs a method"),
        ({}, {"markers": "task"}, "live source"),
    ],
)
def test_refusals(rules, options, match):
    with pytest.raises(ValueError, match=match):
        replay(bench([], 1), stream.Trigger(**rules), **options)


def test_dreams(data_dir):
    errors = stream_trigger.replay(stream_detection.load(), 0.0)
    assert len(errors) > 200
    assert abs(off(np.angle(np.exp(1j * errors).mean()))) < 10
    assert np.mean(np.abs(errors) <= np.pi / 4) >= 0.75
