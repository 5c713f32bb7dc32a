"""The firmware under QEMU, against the host's tracker. Records must be equal."""

import json
import os
import select
import subprocess
import threading

import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from benchmarks import firmware_budget
from firmware_bridge import emulator
from firmware_bridge.emulator import BOARDS, EmulatedDevice, to_counts, to_volts
from mne_ouspindles.cli import main
from mne_ouspindles.stream import DeviceSource, FileSource, _session
from mne_ouspindles.stream.sources import _link, _wire
from mne_ouspindles.stream.sources._request import Request
from tests.anesthesia.signals import operation
from tests.firmware.reference import (
    STAND_INS,
    decide,
    eeg,
    follow,
    names,
    track,
    wait_for,
)
from tests.helpers import make_raw, require_tool
from tests.stream.signals import Memory, join, suppressions_of
from tests.stream.test_c import build, call

SHORT = {"window": 8, "step": 2}


@pytest.mark.parametrize("board", BOARDS)
def test_converter(image, board):
    counts = eeg(80)
    counts[5, 3000:3500], counts[6, 9000:9100] = 12, 2**23 - 1
    expected = track(to_volts(counts), 250, "sigma", ch_names=names(8))
    with EmulatedDevice(image(board), counts) as device:
        records, _, summary = follow(DeviceSource(device.port), "sigma", duration=80)
    assert records == expected
    assert sum(e.has_peak for e in records.estimates) > 20
    assert len(records.spindles) > 40
    assert {"clipped", "good"} <= {e.quality for e in records.estimates}
    assert (summary.n_samples, summary.n_lost) == (20000, 0)


def test_recorded_eeg(image, data_dir):
    raw = ous.read_raw(data_dir / "rest" / "Subject00_1.edf")
    counts = to_counts(raw.get_data(picks=range(11, 19), stop=35000))
    expected = track(to_volts(counts), 500, "alpha", ch_names=names(8))
    with EmulatedDevice(image(BOARDS[1]), counts, 500, speed=4) as device:
        assert follow(DeviceSource(device.port), "alpha", duration=70)[0] == expected
    assert any(e.has_peak for e in expected.estimates)


def test_suppressions(image):
    counts = to_counts(np.array([operation()[9000:25000], operation()[18000:34000]]))
    volts, options = to_volts(counts), {"ch_names": names(2)}
    with EmulatedDevice(image(), counts) as device:
        source = DeviceSource(device.port)
        records, memory, _ = follow(source, "alpha", duration=62, suppressions=True)
    expected = [s for s in suppressions_of(volts, 250, **options) if s.detected_at < 62]
    assert memory.suppressions == expected
    assert len(expected) >= 10
    own = track(volts[:, :15500], 250, "alpha", suppressions=True, **options)
    assert records.estimates == own.estimates != []


def test_firmware_of_an_earlier_release(image, monkeypatch):
    """That refuses the newer options, as ours does a bit that it does not know."""
    renew = Request.renew

    def with_unknown_bit(request, origin):
        renew(request, origin)
        options = request.settings["config"]["options"]
        options[...] = options | 2**30 * (options >= _wire.WITH_SUPPRESSIONS)

    monkeypatch.setattr(Request, "renew", with_unknown_bit)
    counts = eeg(12, 1, freq=10)
    with EmulatedDevice(image(), counts) as device:
        with pytest.raises(ValueError, match=r"lacks an option.*flash"):
            follow(DeviceSource(device.port), "sigma", suppressions=True)
        with pytest.warns(RuntimeWarning, match="seeks alpha at 8–12 Hz only"):
            records, *_ = follow(
                DeviceSource(device.port), "alpha", duration=12, **SHORT
            )
    band = {"alpha": (8, 12)}
    assert records == track(to_volts(counts), 250, band, ch_names=names(1), **SHORT)


def test_without_an_fpu(image):
    counts = eeg(12)
    expected = track(to_volts(counts), 250, "sigma", ch_names=names(8), **SHORT)
    with EmulatedDevice(image(cpu="m0"), counts, speed=1, shift=1) as device:
        records, *_ = follow(DeviceSource(device.port), "sigma", duration=12, **SHORT)
    assert records == expected


@pytest.mark.parametrize("board", BOARDS)
def test_trigger_pin(image, board):
    with EmulatedDevice(image(board), eeg(40, 1)) as device:
        records, *_ = follow(DeviceSource(device.port), "sigma", duration=40)
        assert len(records.onsets) >= 4
        assert device.trigger_levels() == [True, False] * len(records.onsets)


@pytest.mark.parametrize("phase", [None, 1.0])
def test_trigger(image, phase):
    """The log holds the decisions that the host's kernel makes, shams included."""
    counts, rules = eeg(50, 3), {"latency": 0.02, "sham": 0.3, "seed": 1}
    trigger = ous.stream.Trigger(phase, channels=["EEG 1", "EEG 3"], **rules)
    with EmulatedDevice(image(), counts, speed=1) as device:
        follow(DeviceSource(device.port), "sigma", duration=50, trigger=trigger)
        levels = device.trigger_levels()
    rules |= {"mode": 1, "phase": phase, "lead": 0.002} if phase else {}
    expected = decide(to_volts(counts), mask=b"\x05", **rules)
    logged = sorted(trigger.decisions, key=lambda d: (d.decided_at, d.channel))
    assert [d.decided_at for d in logged] == (expected["decided_at"] / 250).tolist()
    np.testing.assert_array_equal([d.phase for d in logged], expected["phase"])
    trials = [d for d in logged if d.status == "ok"]
    assert [d.condition for d in trials] == [
        ("stimulus", "delayed", "sham")[code]
        for code in expected["outcome"]
        if code < 3
    ]
    delays = [d.sent - d.planned for d in trials if d.condition == "stimulus"]
    assert 1 < len(delays) < len(trials)
    assert 0 <= min(delays) <= max(delays) < 0.003
    assert levels == [True, False] * len(delays)


def test_the_gate_and_the_hosts_signs_of_life(image):
    trigger = ous.stream.Trigger(is_open=False)

    def open_after_a_decision(_):
        trigger.is_open = bool(trigger.decisions)

    with EmulatedDevice(image(), eeg(35, 1), speed=8, paced=True) as device:
        source = DeviceSource(device.port, host_timeout=3)
        options = {"trigger": trigger, "callbacks": open_after_a_decision}
        follow(source, "sigma", duration=35, **options)
    assert trigger.decisions[0].status == "gate closed"
    assert trigger.decisions[-1].status == "ok"
    assert trigger.decisions[-1].time > 3 * 8


def test_a_released_device(image, tmp_path):
    command = [require_tool("git"), "archive", "eeaf5a5", "csrc", "firmware_bridge"]
    done = subprocess.run(command, cwd=emulator.HERE.parent, capture_output=True)
    if done.returncode:
        pytest.skip("this checkout does not reach back to the first release")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=done.stdout, check=True)
    emulator.make(tmp_path, "-C", str(tmp_path / "firmware_bridge"), "CFLAGS=-O1")
    counts = eeg(10, 2)
    raw = make_raw(to_volts(counts).astype(float), 250, names(2))
    with EmulatedDevice(tmp_path / image().name, counts) as device:
        own, *_ = follow(DeviceSource(device.port), "sigma", duration=10, **SHORT)
        source = DeviceSource(device.port, feed=FileSource(raw, speed=None))
        assert follow(source, "sigma", **SHORT)[0] == own
        with pytest.raises(ValueError, match="has no trigger"):
            follow(DeviceSource(device.port), "sigma", trigger=ous.stream.Trigger())
    assert [e.time for e in own.estimates] == [8, 8, 10, 10]
    assert [s.freq for s in own.spindles[:2]] == pytest.approx([13, 13], abs=0.5)


@pytest.mark.parametrize("board", BOARDS)
def test_samples_by_the_uart(image, board):
    volts = to_volts(eeg(45, 1, sfreq=100))
    volts[0, 1700] = np.nan
    raw = make_raw(volts.astype(float), 100)
    raw.set_annotations(mne.Annotations([9, 21], [0, 11], ["EDGE", "BAD"]))
    options = SHORT | {"method": ["contrast", "envelope"]}
    gaps = [(900, 0), (2100, 1100)]
    expected = track(volts, 100, "sigma", gaps, ch_names=["E0"], **options)
    with EmulatedDevice(image(board)) as device:
        source = DeviceSource(device.port, feed=FileSource(raw, speed=None))
        records, memory, summary = follow(source, "sigma", **options)
    assert records == expected
    assert memory.gaps == gaps
    assert (summary.n_samples, summary.duration) == (3400, 45)


def test_noise_on_the_uart_becomes_a_counted_gap(image):
    counts, start = eeg(14, 1), np.zeros((), _wire.SETTINGS)
    tracker = ous.stream.Tracker(250, 1, "sigma", **SHORT)
    start[()] = tracker._kernels[0].config.item(), emulator.VOLTS_PER_COUNT, 0, 1
    with EmulatedDevice(image()) as device:
        link = _link.Link(device.port, 115200)
        link.open()
        link.ask(_wire.START, start.tobytes(), lambda status: status["state"])
        before = link.ask(_wire.QUERY, b"", lambda status: status["stack"])
        for number, payload in enumerate(
            _wire.sample_payloads(_wire.COUNTS, 0, counts)
        ):
            if number == 20:
                link._unsent += _wire.encode(_wire.COUNTS, link._sequence, payload)[:99]
                link._sequence += 1
            for _ in range((number != 20) + (number == 30)):
                link.send(_wire.COUNTS, payload)
        link.send(_wire.STOP)
        messages = []
        wait_for(
            lambda: (
                messages.extend(link.receive())
                or any(
                    m.type == _wire.STATUS and not m.record()["state"] for m in messages
                )
            )
        )
        link.close()
    status, fields = messages[-1].record(), ["count", "lost_samples", "lost_frames"]
    assert status[fields].item() == (3500, 77, 1)
    assert status["bad_frames"] == before["bad_frames"] + 1
    kernel, volts = tracker._kernels[0], to_volts(counts)
    fits = [
        kernel.process(volts[:, :1540]),
        kernel.skip(77),
        kernel.process(volts[:, 1617:]),
    ]
    sent = b"".join(m.payload for m in messages if m.type == _wire.ESTIMATE)
    assert sent == b"".join(estimates.tobytes() for estimates, _ in fits) != b""


def test_too_slow_a_processor_reports_what_it_loses(image):
    counts = eeg(30)
    with EmulatedDevice(
        image(), counts, speed=1, shift=10
    ) as device:  # 1 M instructions/s
        source = DeviceSource(device.port)
        records, memory, summary = follow(source, "sigma", duration=25, **SHORT)
    assert summary.n_gaps > 0
    expected = track(
        to_volts(counts), 250, "sigma", memory.gaps, ch_names=names(8), **SHORT
    )
    early = [[e for e in r.estimates if e.time < 23] for r in (records, expected)]
    assert early[0] == early[1] != []


def test_budgets(image):
    """The two boards have other clocks, so their agreement checks the count."""
    assert firmware_budget.ram_bytes(image()) <= 32 << 10
    assert firmware_budget.flash_bytes(image()) <= 64 << 10
    counts = eeg(20)
    first, second = (
        firmware_budget.measure(image(board), counts, "sigma", window=10, step=10)
        for board in BOARDS
    )
    assert first.instructions == pytest.approx(second.instructions, rel=0.02)
    assert 100 < first.instructions / counts.size < 400
    assert first.longest < 250_000
    assert 1000 < first.stack_bytes < firmware_budget.sections(image())[".stack"] - 256


@pytest.mark.parametrize("how", ["reset", "unplug"])
def test_the_run_goes_on_after(image, how, monkeypatch):
    monkeypatch.setattr(_session, "_SILENCE", 1.5)
    counts, memory, stop = eeg(12, 1), Memory(), threading.Event()

    def interfere():
        try:
            wait_for(lambda: len(join(memory.updates).estimates) == 3)
            if how == "unplug":
                device.unplug()
            device.plug() if how == "unplug" else device.reset()
            wait_for(lambda: len(join(memory.updates).estimates) == 6)
        finally:
            stop.set()

    # A step that does not divide 12 s leaves the last fit time to finish.
    options = {"window": 8, "step": 1.5}
    with EmulatedDevice(image(), counts, speed=10, paced=True) as device:
        thread = threading.Thread(target=interfere)
        thread.start()
        with pytest.warns(RuntimeWarning) as caught:
            source = DeviceSource(device.port)
            ous.stream.run(source, "sigma", sinks=[memory], stop=stop, **options)
        thread.join()
    assert any("reset" in str(warning.message) for warning in caught)
    ((start, length),) = memory.gaps
    assert length > (250 if how == "unplug" else 0)
    estimates, spindles, onsets, _ = join(memory.updates)
    for first, again in zip(estimates[:3], estimates[3:], strict=True):
        assert again.time == pytest.approx(first.time + (start + length) / 250)
        assert again[3:] == first[3:]
    assert onsets[1].onset == pytest.approx(onsets[0].onset + (start + length) / 250)
    assert len(spindles) == len(onsets)


def test_command(image, tmp_path, capsys):
    counts = eeg(14, 2)
    with EmulatedDevice(image(), counts) as device:
        options = f"--band 11-16 --window 8 --step 2 --duration 12 --out {tmp_path}"
        arguments = ["--device", device.port, "--picks", "EEG 2", "--view"]
        arguments += ["--host-timeout", "0"]
        assert main(["stream", *options.split(), *arguments]) == 0
    expected = track(to_volts(counts[1:, :3000]), 250, (11, 16), **SHORT)
    table = pd.read_csv(tmp_path / "estimates.tsv", sep="\t", na_values="n/a")
    assert table["time"].tolist() == [8, 10, 12]
    assert set(table["channel"]) == {"EEG 2"}
    np.testing.assert_allclose(table["decay"], [e.decay for e in expected.estimates])
    assert json.loads((tmp_path / "stream.json").read_text(encoding="utf-8"))[
        "units"
    ] == {"EEG 2": "V"}
    assert "spindle starts" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("n_channels", "options", "cause"),
    [
        (8, "--step 1", "more RAM"),
        (9, "", "more CHANNELS"),
        (0, "", "no converter"),
        (8, "--band alpha sigma", "one band"),
        (8, "--twin-check", "needs the signal"),
    ],
)
def test_refusals(image, tmp_path, capsys, n_channels, options, cause):
    counts = np.zeros((n_channels, 10)) if n_channels else None
    with EmulatedDevice(image(), counts) as device:
        command = f"stream --device {device.port} --out {tmp_path}/o {options}"
        assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "o").exists()


def test_a_full_port_holds_up_nothing_and_loses_nothing():
    master, slave = os.openpty()
    link, parser, found = _link.Link(os.ttyname(slave), 115200), _wire.Parser(), []
    link.open()
    payloads = [number.to_bytes(200) for number in range(1000)]
    for payload in payloads:
        link.send(_wire.FLOATS, payload)
    assert link.is_open
    assert not link.has_room
    while len(found) < len(payloads):
        link.receive(wait=False)
        if select.select([master], [], [], 0.01)[0]:
            found += parser.feed(os.read(master, 4096))
    assert [message.payload for message in found] == payloads
    link.close()
    os.close(master)
    os.close(slave)


def test_ports_without_firmware(tmp_path, monkeypatch):
    monkeypatch.setattr(_link, "_PATIENCE", 0.2)
    master, slave = os.openpty()
    vector = json.loads(
        (emulator.HERE / "common" / "vectors.json").read_text(encoding="utf-8")
    )
    (newer,) = (v for v in vector["streams"] if v["name"] == "another version")
    (tmp_path / "newer").write_bytes(bytes.fromhex(newer["bytes"])[:13])
    (tmp_path / "text").write_text("1 2 3\n", encoding="utf-8")
    for port, cause in [
        (os.ttyname(slave), "No answer"),
        (tmp_path / "none", "no port"),
        (tmp_path, "Cannot open"),
        (tmp_path / "newer", "version 2"),
        (tmp_path / "text", "holds no run"),
    ]:
        with pytest.raises(OSError, match=cause):
            ous.stream.run(DeviceSource(port))
    os.close(master)
    os.close(slave)


def test_the_port_that_is_copied_survives_an_overrun(tmp_path):
    includes = (f"-I{emulator.HERE / folder}" for folder in ("mcu", "common"))
    program = build(tmp_path / "overrun", "-O0", *includes, STAND_INS / "overrun.c")
    byte, interrupts, pin = map(int, call(program).split())
    assert (byte, interrupts) == (-1, 0)
    assert pin not in (9, 10)  # the link's
