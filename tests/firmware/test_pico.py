"""The very .uf2 file in rp2040js. `make pico-demo` runs it with eight channels."""

import os
import subprocess

import numpy as np
import pytest

from firmware_bridge import emulator
from firmware_bridge.emulated import chip, pico
from firmware_bridge.emulator import HERE, to_volts
from mne_ouspindles import stream
from mne_ouspindles.stream.sources import _wire
from mne_ouspindles.stream.sources._link import Link
from tests.firmware.reference import (
    STAND_INS,
    decide,
    eeg,
    follow,
    names,
    track,
    wait_for,
)
from tests.helpers import make_raw, require_module, require_tool
from tests.stream.test_c import call

SHORT = {"window": 5, "step": 5}
OPTIONS = "--channels 2 --band sigma --trigger phase=1 latency=0.02 pulse=0.5"


@pytest.fixture(scope="module")
def uf2(tmp_path_factory):
    if missing := pico.what_is_missing():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    require_module("serial")
    return pico.build(tmp_path_factory.mktemp("pico"), OPTIONS)


def test_floats_in_software(tmp_path):
    sources = STAND_INS / "floats.c", HERE / "mcu" / "softfloat_sums.S"
    compiler, program = require_tool("arm-linux-gnueabihf-gcc"), tmp_path / "floats"
    call(compiler, "-O2", "-static", "-I", HERE / "mcu", *sources, "-o", program)
    wrong, tried = map(int, call(require_tool("qemu-arm"), program).split())
    assert wrong == 0
    assert tried > 1e6


def test_with_a_host(uf2):
    """The first spindle is announced while the first window is being fitted."""
    counts, trigger = eeg(12, 2), stream.Trigger()
    events = {1700: chip.GARBLED} | dict.fromkeys(range(1900, 1950), 0b10)
    with pico.EmulatedPico(uf2, counts, speed=10, events=events) as board:
        with pytest.warns(RuntimeWarning, match="electrode of EEG 2 is off"):
            found, memory, _ = follow(
                stream.DeviceSource(board.port),
                "sigma",
                duration=10,
                trigger=trigger,
                **SHORT,
            )
        pulses = board.pulses()
    volts, gaps = to_volts(counts[:, :2500]), [(1700, 1)]
    volts[1, 1900:1950] = np.nan
    assert memory.gaps == gaps
    assert found == track(volts, 250, "sigma", gaps, ch_names=names(2), **SHORT)
    first = trigger.decisions[0]
    assert 5 < first.planned < 5.5
    assert first.planned < pulses[0, 0] < first.planned + 0.002
    assert first.sent == pytest.approx(pulses[0, 0], abs=5e-5)
    assert pulses[0, 1] - pulses[0, 0] == pytest.approx(0.01, abs=2e-4)


def test_with_no_host_and_a_hang(uf2):
    counts = eeg(12, 2)
    (first, *_) = decide(to_volts(counts), mode=1, phase=1, latency=0.02, lead=0.002)
    with pico.EmulatedPico(uf2, counts, speed=10) as board:
        wait_for(lambda: board.events("pin"), 60)
        board.hang()
        wait_for(lambda: len(board.pulses()), 60)
        pulses = board.pulses()
        wait_for(lambda: board.events("watchdog"), 60)
        link = Link(board.port, 115200)
        link.open()
        status = link.wait(lambda status: status["count"] == 250)
        link.close()
    due = (first["decided_at"] - 1) / 250 + first["wait"]
    assert pulses[0] == pytest.approx([due, due + 0.5], abs=2e-4)
    assert (status["state"], status["settings"]["config"]["low"]) == (_wire.RUNNING, 11)


def test_samples_by_a_uart_with_no_flow_control(uf2):
    volts = to_volts(eeg(7, 4))
    raw = make_raw(volts.astype(float), 250, names(4))
    raw.annotations.append([5.2, 6], [0, 0.2], ["EDGE", "BAD"])
    with pico.EmulatedPico(uf2, np.zeros((2, 1)), speed=10, identity=0) as board:
        with pytest.raises(OSError, match="does not answer"):
            follow(stream.DeviceSource(board.port), "sigma")
        source = stream.DeviceSource(
            board.port, feed=stream.FileSource(raw, speed=None)
        )
        found, memory, _ = follow(source, "sigma", **SHORT)
        assert not board.events("overrun")
    assert memory.gaps == [(1300, 0), (1500, 50)]
    assert found == track(volts, 250, "sigma", memory.gaps, ch_names=names(4), **SHORT)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--trigger phase=top", "phase must be"),
        ("--save night", "Pi program only"),
        ("--gain 5", "An ADS1299 takes"),
        ("--band sigma --step 0.1", "too much memory"),
    ],
)
def test_wrong_options_stop_the_build(uf2, capfd, options, cause):
    with pytest.raises(subprocess.CalledProcessError):
        emulator.make(uf2.parent, "pico", f"OPTIONS={options}")
    assert cause in capfd.readouterr().err
