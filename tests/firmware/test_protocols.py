"""Slow waves, bursts and the gate for NREM on each device, against the host."""

import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest

from benchmarks.stream_loop import Gate
from firmware_bridge.emulated import pico
from firmware_bridge.emulator import EmulatedDevice, to_counts, to_volts
from mne_ouspindles import stream
from tests.confounds import aroused
from tests.helpers import make_raw, require_module
from tests.stream.signals import beta_bursts, deep_sleep, sleep


def interrupted():
    volts = sleep(26, 250, [10, 20])
    volts[round(21.2 * 250) :] = 0
    return volts


CASES = {
    "slow waves": (
        "sigma",
        lambda: aroused(deep_sleep(40), 250, 29),
        {
            "target": "slow_wave",
            "gate": "nrem",
            "clicks": 2,
            "block": 1,
            "min_size": 0.7,
        },
    ),
    "bursts": (
        "beta",
        lambda: beta_bursts(14)[0],
        {"target": "burst", "sustain": 1, "percentile": 62},
    ),
    "a dead signal": ("sigma", interrupted, {"delayed": 1, "seed": 2}),
}


def run(source, band, rules, duration):
    trigger, gate = stream.Trigger(**{"seed": 0} | rules), Gate()
    stream.run(source, band, trigger=trigger, sinks=[gate], duration=duration)
    table = pd.DataFrame(trigger.decisions).query(f"decided_at < {duration - 1}")
    return table.sort_values("decided_at", ignore_index=True), gate.moves


def on_the_host(counts, band, rules):
    source = stream.FileSource(
        make_raw(to_volts(counts).astype(float), 250), speed=None
    )
    return run(source, band, rules, counts.shape[1] / 250 - 2)


def assert_alike(ours, theirs):
    """A device is given 2 ms to act, and its clock sees an ending a sample later."""
    names = ["condition", "status", "trial", "amplitude"]
    pd.testing.assert_frame_equal(ours[0][names], theirs[0][names])
    np.testing.assert_allclose(ours[0]["planned"], theirs[0]["planned"], atol=0.005)
    assert ours[1] == theirs[1]
    assert len(ours[0]) >= 2


@pytest.mark.parametrize("case", CASES)
def test_cortex_m4f(image, case):
    band, make, rules = CASES[case]
    counts = to_counts(make()[None])
    with EmulatedDevice(image(), counts, speed=1) as device:
        source = stream.DeviceSource(device.port)
        ours = run(source, band, rules, counts.shape[1] / 250 - 2)
        levels = device.trigger_levels()
    assert_alike(ours, on_the_host(counts, band, rules))
    given = ours[0].query("status == 'ok' and condition in ('stimulus', 'delayed')")
    assert 0 <= sum(levels) - len(given) <= 2 * (case != "a dead signal")


@pytest.fixture(scope="module")
def uf2(tmp_path_factory):
    if missing := pico.what_is_missing():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    require_module("serial")
    options = "--channels 1 --trigger target=burst sustain=yes"
    return pico.build(tmp_path_factory.mktemp("pico"), options)


@pytest.mark.parametrize("case", ["slow waves", "bursts"])
def test_pico(uf2, case):
    band, make, rules = CASES[case]
    counts = to_counts(make()[None])
    with pico.EmulatedPico(uf2, counts, speed=10) as board:
        ours = run(
            stream.DeviceSource(board.port), band, rules, counts.shape[1] / 250 - 2
        )
        pulses = board.pulses()
    assert_alike(ours, on_the_host(counts, band, rules))
    sent = ours[0]["sent"].dropna().to_numpy()
    edges = pulses.ravel() if case == "bursts" else pulses[:, 0]
    np.testing.assert_allclose(edges[: len(sent)], sent, atol=0.005)


@pytest.mark.parametrize("case", ["slow waves", "bursts"])
def test_the_pi_program(pi, case):
    band, make, rules = CASES[case]
    counts = to_counts(make()[None])
    pairs = [f"{key}={value}" for key, value in ({"seed": 0} | rules).items()]
    done = subprocess.run(
        [
            *pi(),
            *["--stdin", "f32", "--unit", "V"],
            "--sfreq",
            "250",
            "--channels",
            "1",
            "--trigger",
            *pairs,
        ],
        input=to_volts(counts).tobytes(),
        capture_output=True,
        check=True,
    )
    lines = pd.DataFrame(map(json.loads, done.stdout.splitlines()))
    assert lines["trigger"][0]["target"] == rules["target"]
    table, moves = on_the_host(counts, band, rules)
    ended = table["condition"] == "off"
    ours = lines.query("type == 'decision'")["decided_at"].sort_values()
    np.testing.assert_allclose(ours[: sum(~ended)], table["decided_at"][~ended])
    offs = lines.query("type == 'off'")["time"][: sum(ended)]
    np.testing.assert_allclose(offs, table["decided_at"][ended], atol=0.005)
    gate = lines.query("type == 'gate'")[["time", "reason"]]
    assert gate.to_numpy().tolist() == [[move[0], move[2]] for move in moves[1:]]
