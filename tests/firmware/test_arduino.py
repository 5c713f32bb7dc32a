"""The packed library and its sketch, against a stand-in for the Arduino API."""

import json
import platform
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

from firmware_bridge import emulator
from firmware_bridge.emulated import chip
from firmware_bridge.emulator import HERE, to_volts
from mne_ouspindles import stream
from mne_ouspindles.stream.sources import _wire
from tests.firmware.reference import (
    STAND_INS,
    decide,
    decisions,
    eeg,
    follow,
    names,
    start_request,
    track,
)
from tests.helpers import require_tool
from tests.stream.test_c import call


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    require_tool("make")
    folder = tmp_path_factory.mktemp("arduino")
    emulator.make(folder, "arduino")
    with zipfile.ZipFile(folder / "OuspindlesDevice.zip") as archive:
        archive.extractall(folder / "unpacked")
    return folder / "unpacked" / "OuspindlesDevice"


@pytest.fixture(scope="module")
def sketch(library):
    return build(library, "-O2")


def build(library, *flags):
    """Built as the IDE does: all of src, with no flags of ours, and here with FMA."""
    program = library.parent / f"sketch{flags[0]}"
    fuses = platform.machine() == "x86_64" and "fma" in Path("/proc/cpuinfo").read_text(
        encoding="utf-8"
    )
    require_tool("c++")
    includes = (f"-I{x}" for x in (library / "src", STAND_INS, HERE / "emulated"))
    call(
        require_tool("cc"),
        *flags,
        *["-Wall", "-Wextra", "-Werror", "-fno-exceptions"],
        *["-mfma"] * fuses,
        *includes,
        *("-xc", *library.glob("src/**/*.c"), HERE / "emulated" / "chip.c"),
        *("-xc++", *library.glob("src/*.cpp"), *library.glob("examples/*/*.ino")),
        *(STAND_INS / "arduino.cpp", STAND_INS / "rtos.cpp", "-o", program, "-lm"),
    )

    def run(folder, counts, seconds, events=None, commands=b"", **options):
        """Return the file of what it sent, and the pin's pulses."""
        tape = chip.write_tape(folder / "tape", counts, events, **options)
        command = [program, tape, str(seconds), folder / "pin"]
        done = subprocess.run(command, input=commands, capture_output=True, timeout=60)
        assert (done.returncode, done.stderr) == (0, b"")
        (folder / "sent").write_bytes(done.stdout)
        edges = np.array((folder / "pin").read_text(encoding="utf-8").split(), float)
        return folder / "sent", edges.reshape(-1, 2)

    return run


def test_manifests(library):
    lines = (library / "library.properties").read_text(encoding="utf-8").splitlines()
    properties = dict(line.split("=", 1) for line in lines)
    manifest = json.loads((library / "library.json").read_text(encoding="utf-8"))
    required = "name version author maintainer sentence paragraph url architectures"
    assert set(required.split()) <= set(properties)
    assert properties["name"] == manifest["name"] == library.name
    assert (library / "src" / properties["includes"]).is_file()
    assert [file.name for file in library.glob("src/*.h")] == [manifest["headers"]]


@pytest.mark.parametrize("core", ["plain", "Adafruit nRF52"])
def test_the_sketch_runs_with_no_host(library, sketch, tmp_path, core):
    if core != "plain":  # with fast maths, and little stack
        sketch = build(library, "-Ofast", "-DARDUINO_NRF52_ADAFRUIT", "-Wl,-z,now")
    counts = eeg(70)
    events = {2000: chip.GARBLED} | dict.fromkeys(range(9000, 9200), 0b100)
    sent, pulses = sketch(tmp_path, counts, 69.9, events)
    with pytest.warns(RuntimeWarning, match="electrode of EEG 3 is off"):
        found, memory, _ = follow(stream.DeviceSource(sent), "sigma")
    volts, gaps = to_volts(counts[:, :17470]), [(2000, 1)]
    volts[2, 9000:9200] = np.nan
    expected = track(volts, 250, "sigma", gaps, ch_names=names(8))
    assert memory.gaps == gaps
    assert found.estimates == expected.estimates
    assert found.onsets == expected.onsets
    assert "not finite" in found.estimates[2].quality

    made, _ = decisions(sent.read_bytes())
    planned = decide(volts, gaps, mode=1, latency=0.02, lead=0.002)
    assert made.tobytes() == planned.tobytes()
    given = made[made["outcome"] == 0]
    due = (given["decided_at"] - 1) / 250 + given["wait"]
    assert len(due) > 8
    np.testing.assert_allclose(pulses, due[:, None] + [0, 0.01], atol=3e-4)


@pytest.mark.parametrize("trigger", [None, {"refractory": 2.5}])
def test_the_pin_stops_when_the_host_dies(sketch, tmp_path, trigger):
    """The host starts a run, and is never heard again. Spindles go on all the same."""

    def pulses(timeout, pulse):
        start = start_request(8, trigger=trigger, timeout=timeout, pulse=pulse)
        commands = _wire.encode(_wire.START, 0, start)
        sent, found = sketch(tmp_path, eeg(30), 29, commands=commands)
        return found, decisions(sent.read_bytes())[0]

    unguarded, _ = pulses(0, 0.25)
    assert len(unguarded) >= 3
    assert np.diff(unguarded).max() == pytest.approx(0.25, abs=1e-3)
    first = unguarded[0, 0]
    guarded, made = pulses(first + 0.1, 2)
    assert guarded == pytest.approx(np.array([[first, first + 0.1]]), abs=0.02)
    if trigger:
        assert set(made["outcome"][1:]) == {3}  # held by the gate


def test_a_released_host_needs_no_signs_of_life(sketch, tmp_path):
    start = start_request(8)[: _wire.SETTINGS.itemsize]
    _, pulses = sketch(
        tmp_path, eeg(30), 29, commands=_wire.encode(_wire.START, 0, start)
    )
    assert pulses[-1, 0] > 20
    assert np.diff(pulses).max() == pytest.approx(3, abs=1e-3)


def test_a_dead_host_gives_up_a_delayed_stimulus(sketch, tmp_path):
    rules = {"delayed": 1, "delay_low": 3, "delay_high": 3}
    commands = _wire.encode(_wire.START, 0, start_request(8, trigger=rules, timeout=7))
    sent, pulses = sketch(tmp_path, eeg(12), 11, commands=commands)
    made, late = decisions(sent.read_bytes())
    assert made["outcome"][0] == 1
    assert np.isnan(late[0])
    assert len(pulses) == 0


def test_a_chip_that_browns_out_is_revived(sketch, tmp_path):
    counts = eeg(70)
    sent, _ = sketch(tmp_path, counts, 69.9, {3000: chip.BROWN_OUT})
    with pytest.warns(RuntimeWarning, match="gives no samples"):
        found, memory, _ = follow(stream.DeviceSource(sent), "sigma")
    ((start, length),) = memory.gaps
    assert start == 3000
    assert 250 < length < 750
    expected = track(to_volts(counts), 250, "sigma", memory.gaps, ch_names=names(8))
    assert found.estimates == expected.estimates[:8]


def test_the_test_signal(sketch, tmp_path):
    sent, _ = sketch(tmp_path, eeg(1), 1, commands=_wire.encode(_wire.TEST, 0))
    result = _wire.Parser().feed(sent.read_bytes())[-1].record()
    assert (result["n_channels"], result["adc_fault"]) == (8, 0)
    assert result["amplitudes"] == pytest.approx(1.875e-3, rel=1e-4)
