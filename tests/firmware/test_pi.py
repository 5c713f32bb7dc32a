"""The Pi program, natively and under qemu-user, against the host's tracker."""

import json
import math
import re
import shlex
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest

from firmware_bridge.emulator import HERE, to_volts
from mne_ouspindles import read_raw, stream
from mne_ouspindles.io.recordings._brainflow import load_brainflow
from mne_ouspindles.recording import BANDS
from tests.anesthesia.signals import operation
from tests.firmware.reference import eeg, follow, names, track, wait_for
from tests.helpers import require_module
from tests.stream.cyton import MICROVOLTS_PER_COUNT, EmulatedCyton
from tests.stream.signals import suppressions_of

PROCESSORS = ["host", "aarch64", "armhf"]
SHORT, FLAGS = {"window": 8, "step": 2}, "--band sigma --window 8 --step 2"
TIMES = {"time", "onset", "duration", "peak", "detected_at"}


def call(command, options, data=b""):
    command = [*command, *options.split()]
    return subprocess.run(command, input=data, capture_output=True, timeout=60)


def parse(text, kind):
    rows = map(json.loads, text[: text.rfind("\n") + 1].splitlines())
    return [row for row in rows if row.pop("type") == kind]


def records(text):
    def value(key, x):
        if x is None:
            return math.nan
        return x if key in TIMES or not isinstance(x, float) else float(np.float32(x))

    kinds = {
        "estimate": stream.Estimate,
        "spindle": stream.Spindle,
        "onset": stream.Spindle,
    }
    lists = (
        [make(**{k: value(k, x) for k, x in row.items()}) for row in parse(text, kind)]
        for kind, make in kinds.items()
    )
    return stream.Update(*lists, [])


def gaps(text, sfreq):
    return [(round(g["onset"] * sfreq), g["n_samples"]) for g in parse(text, "gap")]


@contextmanager
def running(command, output):
    """Run until the block ends, and give a function that reads the output so far."""
    output.touch()
    with subprocess.Popen(
        [*command, "--output", output], stderr=subprocess.PIPE
    ) as process:
        try:
            yield output.read_text
        finally:
            process.terminate()
            complaints = process.communicate(timeout=20)[1]
    assert process.returncode == 0, complaints


def cyton(folder, counts, **options):
    return EmulatedCyton(folder, counts * MICROVOLTS_PER_COUNT, **options)


@pytest.mark.parametrize("daisy", [False, True])
@pytest.mark.parametrize("processor", PROCESSORS)
def test_cyton(pi, tmp_path, processor, daisy):
    sfreq = 125 if daisy else 250
    counts, lost = eeg(30, 16 if daisy else 8, sfreq), {500: 1, 1400: 10}
    command = [*pi(processor), *FLAGS.split(), "--cyton"]
    with (
        cyton(tmp_path, counts, speed=40, lose=lost, repeat=[700]) as board,
        running([*command, board.port], tmp_path / "out") as read,
    ):
        wait_for(lambda: read().count('"time":30,') == len(counts))
    expected = track(to_volts(counts), sfreq, "sigma", lost.items(), **SHORT)
    assert records(read()) == expected
    assert len(expected.spindles) > 15
    assert gaps(read(), sfreq)[:2] == list(lost.items())
    assert parse(read(), "end") == [{"time": 30, "n_lost": 11}]


@pytest.mark.parametrize("processor", PROCESSORS)
def test_suppressions_and_a_followed_alpha(pi, tmp_path, processor):
    volts = operation()[None].astype(np.float32)
    flags = "--stdin f32 --channels 1 --sfreq 200 --unit V --suppressions"
    flags += f" --save {tmp_path}/saved"
    text = call(pi(processor), flags, volts.tobytes()).stdout.decode()
    assert records(text) == track(volts, 200, "alpha", suppressions=True)
    found = [
        (
            r["channel"],
            r["suppression"],
            r["onset"],
            r["duration"],
            r["detected_at"],
            r["status"],
        )
        for r in parse(text, "suppression")
    ]
    assert found == suppressions_of(volts, 200)
    (header,) = tmp_path.rglob("*.vhdr")
    marks = list(read_raw(header).annotations.description)
    assert marks.count("suppression/isoelectric/EEG 1") == 4


def test_losses_that_the_counter_cannot_tell_and_an_unplug(pi, tmp_path):
    counts, lost = eeg(60), {100: 300, 700: 200}
    command = [*pi(), "--band", "sigma", "--window", "4", "--step", "1", "--cyton"]
    board = cyton(tmp_path, counts, lose=lost)
    with running([*command, board.port], tmp_path / "out") as read:
        time.sleep(0.3)  # the port appears after the start
        with board:
            wait_for(lambda: '"time":5,' in read())
            board.unplug()
            board.plug()
            wait_for(lambda: len(gaps(read(), 250)) == 4)
    first, second, boundary, (start, length) = gaps(read(), 250)[:4]
    assert [first, second] == list(lost.items())
    assert boundary == (start, 0)
    assert start + length == pytest.approx(board._first, abs=50)


def test_noise_between_packets(pi, tmp_path):
    counts = eeg(10)
    board = cyton(tmp_path, counts, speed=40)
    whole = board._packets
    decoy = b"\x00\xa0\x55" + bytes(30) + b"\xc0"
    board._packets = lambda i: {300: decoy + whole(i), 600: whole(i)[:20]}.get(
        i, whole(i)
    )
    command = [*pi(), *FLAGS.split(), "--cyton", board.port]
    with board, running(command, tmp_path / "out") as read:
        wait_for(lambda: read().count('"time":10,') == 8)
    assert records(read()) == track(to_volts(counts), 250, "sigma", [(600, 1)], **SHORT)


@pytest.mark.parametrize("processor", PROCESSORS)
def test_standard_input(pi, processor):
    volts = to_volts(eeg(30, 3))
    volts[0, 900], volts[1, 2000:2400] = np.nan, 0
    options = f"--sfreq 250 {FLAGS} --method envelope --fit-range 6-22"
    expected = track(volts, 250, "sigma", method="envelope", fit_range=(6, 22), **SHORT)
    lines = "".join(
        ",".join(map(repr, row)) + "\r\n"
        for row in (volts.T.astype(float) * 1e6).tolist()
    )
    for form, data in [
        ("f32 --channels 3 --unit V", volts.T.tobytes()),
        ("text --unit uV", ("\ufeff% title\n\n" + lines).encode()),
    ]:
        done = call(pi(processor), f"--stdin {form} {options}", data)
        assert (done.returncode, done.stderr) == (0, b"")
        assert records(done.stdout.decode()) == expected


def test_wire_output_is_a_source(pi, tmp_path):
    volts, file = to_volts(eeg(20, 2)), tmp_path / "run"
    options = f"--stdin f32 --channels 2 --sfreq 250 --unit V {FLAGS} --format wire"
    expected = track(volts, 250, "sigma", ch_names=names(2), **SHORT)
    call(pi(), f"{options} --output {file}", volts.T.tobytes())
    assert follow(stream.DeviceSource(file), "sigma", **SHORT)[0] == expected
    with pytest.raises(ValueError, match="its window is 8, not 60"):
        follow(stream.DeviceSource(file), "sigma")

    # A second run is appended, and the link damages one of its estimates.
    again = bytearray(file.read_bytes())
    again[[m.start() for m in re.finditer(b"\0.\x01\x82", again, re.S)][3] + 20] ^= 0x55
    file.write_bytes(file.read_bytes() + again)
    with pytest.warns(RuntimeWarning, match="lost 1 message"):
        found, memory, summary = follow(stream.DeviceSource(file), "sigma", **SHORT)
    assert (memory.gaps, summary.duration) == ([(5000, 0)], 40)
    later = [e._replace(time=e.time + 20) for e in expected.estimates]
    assert found.estimates == expected.estimates + later[:3] + later[4:]


def test_band_names_are_the_packages(pi):
    for name, edges in BANDS.items():
        done = call(pi(), f"--stdin text --sfreq 250 --unit V --band {name}", b"1\n")
        (start,) = parse(done.stdout.decode(), "start")
        assert (start["low"], start["high"]) == edges


@pytest.mark.parametrize(
    ("options", "data", "code", "cause"),
    [
        ("--band 100-130", b"", 2, "half the sampling rate"),
        ("--band gamma", b"", 2, "delta|theta"),
        ("--window 0.5", b"", 2, "too short"),
        ("--step x", b"", 2, "takes a number"),
        ("--channels 257", b"", 2, "256 channels"),
        ("--cyton x", b"", 2, "--cyton or --stdin"),
        ("--gain 12", b"", 2, "needs --spi"),
        ("--trigger phase=7", b"", 2, "phase must be from"),
        ("--trigger sham=0.6 delayed=0.6", b"", 2, "add up"),
        ("--trigger volume=1", b"", 2, "no rule 'volume'"),
        ("--trigger channels=3", b"1 2\n", 2, "names channel 3"),
        ("--trigger --method none", b"", 2, "needs a --method"),
        ("--pin 17 --gpio none", b"", 1, "Cannot use line 17"),
        ("--save /dev/null/night", b"1\n", 1, "Cannot make"),
        ("--colour", b"", 2, "no option --colour"),
        ("--output .", b"", 1, "Cannot write"),
        ("", b"", 1, "No sample"),
        ("", b"1 2\n3\n", 1, "Line 2 has 1 values"),
        ("", b"1,5\t2,5\n", 1, "Line 1, column 2"),
        ("", b"C3 C4\n", 1, "Line 1, column 1"),
        ("", bytes(8), 1, "not text"),
        ("", b"1" * 70000, 1, "too long"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(pi, options, data, code, cause):
    done = call(pi(), f"--stdin text --sfreq 250 --unit uV {options}", data)
    (line,) = done.stderr.decode().splitlines()
    assert done.returncode == code
    assert cause in line


def test_the_units_command_runs(pi, tmp_path):
    unit = (HERE / "pi" / "ouspindles.service").read_text(encoding="utf-8")
    settings = dict(re.findall(r"^(\w+)=(.*)", unit, re.M))
    variables = dict(pair.split("=") for pair in shlex.split(settings["Environment"]))
    with cyton(tmp_path, eeg(10), speed=40) as board:
        variables |= {"PORT": board.port, "STATE_DIRECTORY": str(tmp_path)}
        line = re.sub(
            r"\$\{?(\w+)\}?", lambda m: variables[m[1]], settings["ExecStart"]
        )
        with running([*pi(), *line.split()[1:]], tmp_path / "records.jsonl") as read:
            wait_for(lambda: '"onset"' in read())
    assert parse(read(), "start")[0]["band"] == "sigma"


def test_python_on_arm_says_what_to_do(monkeypatch):
    require_module("brainflow")

    def unloadable():
        raise OSError("cannot open shared object file")

    monkeypatch.setattr(load_brainflow().BoardShim, "disable_board_logger", unloadable)
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    with pytest.raises(ImportError, match="firmware_bridge/pi"):
        stream.BoardSource("cyton")


@pytest.mark.parametrize(("flags", "sign"), [([], 1), (["--no-invert"], -1)])
def test_a_cyton_is_turned_upright(pi, tmp_path, flags, sign):
    counts = eeg(10)
    command = [*pi(), *FLAGS.split(), *flags, "--save", tmp_path / "night", "--cyton"]
    with (
        cyton(tmp_path, counts, speed=40) as board,
        running([*command, board.port], tmp_path / "out") as read,
    ):
        wait_for(lambda: '"time":10,' in read())
    saved = read_raw(*(tmp_path / "night").glob("*.vhdr")).get_data()
    np.testing.assert_allclose(saved, sign * to_volts(counts), rtol=1e-12)
