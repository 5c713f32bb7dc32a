"""The Pi program with an emulated ADS1299, its pin, and the signal that it saves."""

import resource
import signal
import subprocess

import numpy as np
import pytest

import mne_ouspindles as ous
from firmware_bridge.emulated import chip
from firmware_bridge.emulator import to_volts
from tests.firmware.reference import decide, eeg, track, wait_for
from tests.firmware.test_pi import FLAGS, SHORT, call, gaps, parse, records, running

STDIN = "--stdin f32 --channels 2 --sfreq 250 --unit V"


@pytest.fixture
def board(pi, tmp_path, monkeypatch):
    def command(counts, events=None, speed=20, **options):
        monkeypatch.setenv("CHIP_SPEED", str(speed))
        tape = chip.write_tape(tmp_path / "spidev", counts, events, **options)
        (tmp_path / "gpio").touch()
        return [*pi(), "--spi", tape, "--gpio", tmp_path / "gpio"]

    return command


def levels(folder):
    return (
        np.array((folder / "gpio").read_text(encoding="utf-8").split(), float)
        .reshape(-1, 2)
        .T
    )


def test_records_and_the_saved_signal(board, tmp_path):
    counts = eeg(60)
    events = {500: chip.GARBLED, 900: chip.MISSED, 901: chip.MISSED}
    events |= dict.fromkeys(range(3000, 3100), 0b1000)
    command = [*board(counts, events), *FLAGS.split(), "--save", tmp_path / "night"]
    with running(command, tmp_path / "out") as read:
        wait_for(lambda: '"time":20,' in read())
    (end,), lost = parse(read(), "end"), gaps(read(), 250)
    volts = to_volts(counts[:, : round(end["time"] * 250)])
    volts[3, 3000:3100] = np.nan
    assert records(read()) == track(volts, 250, "sigma", lost, **SHORT)
    kept = np.ones(volts.shape[1], bool)
    for start, length in lost:  # a busy machine loses more
        kept[start : start + length] = False
    assert not kept[[500, 900, 901]].any()
    assert kept.mean() > 0.9

    raw = ous.read_raw(*(tmp_path / "night").glob("*.vhdr"))
    np.testing.assert_allclose(raw.get_data()[:, kept], volts[:, kept], rtol=1e-12)
    marked = [a for a in raw.annotations if a["description"].startswith("BAD_gap")]
    assert [
        (round(a["onset"] * 250), round(a["duration"] * 250)) for a in marked
    ] == lost
    n_marked = sum(text.startswith("spindle") for text in raw.annotations.description)
    assert n_marked == len(parse(read(), "spindle")) > 0
    began = parse(read(), "start")[0]["unix_time"]
    assert raw.info["meas_date"].timestamp() == pytest.approx(began, abs=2)


def test_a_chip_that_browns_out_is_revived(board, tmp_path):
    command = [*board(eeg(60), {300: chip.BROWN_OUT}), *FLAGS.split()]
    with running(command, tmp_path / "out") as read:
        wait_for(lambda: '"time":8,' in read())
    assert any(start <= 300 and length > 200 for start, length in gaps(read(), 250))


def test_the_test_signal(board):
    done = call(board(eeg(1), identity=0x3D), "--test-signal --channels 6 --gain 8")
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.count(b"1.875 mV, as it should be") == 6
    done = call(board(eeg(1), identity=0), "")
    assert done.returncode == 1
    assert b"does not answer" in done.stderr


def feed(process, volts):
    process.stdin.write(volts.T.tobytes())
    process.stdin.flush()


def test_the_pin_and_the_gate(pi, tmp_path):
    """Samples stop at each decision, so that the pin's real time cannot overtake it."""
    volts, log = to_volts(eeg(30, 2)), tmp_path / "out"
    rules = "phase=rising latency=0.02 channels=1 clean=1 pulse=0.05"
    expected = decide(
        volts, mask=b"\1", mode=1, phase=-np.pi / 2, latency=0.02, lead=0.002, clean=1
    )
    first, second = expected[expected["outcome"] == 0]["decided_at"][:2].tolist()
    (tmp_path / "gpio").touch()
    options = f"{STDIN} {FLAGS} --trigger {rules} --pin 17 --gpio {tmp_path}/gpio"
    command = [*pi(), *options.split(), "--output", log, "--save", tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        feed(process, volts[:, :first])
        wait_for(lambda: len(levels(tmp_path)[0]) == 2)
        process.send_signal(signal.SIGUSR1)
        feed(process, volts[:, first : second + 500])
    given, *held = parse(log.read_text(encoding="utf-8"), "decision")
    assert (given["condition"], given["status"]) == ("stimulus", "ok")
    assert given["planned"] == pytest.approx((first - 1) / 250 + expected["wait"][0])
    assert given["time"] == pytest.approx(given["sent"] + 0.02)
    assert {decision["status"] for decision in held} == {"gate closed"}
    high, times = levels(tmp_path)
    assert high.tolist() == [1, 0]
    assert 0.04 < times[1] - times[0] < 1
    marks = ous.read_raw(*tmp_path.glob("*.vhdr")).annotations
    (stimulus,) = (a for a in marks if a["description"].startswith("stimulus"))
    assert stimulus["onset"] == pytest.approx(given["time"], abs=0.002)


def test_decisions_reach_the_hosts_log(pi, tmp_path):
    volts = to_volts(eeg(20, 2))
    options = f"{STDIN} {FLAGS} --trigger --format wire --output {tmp_path}/run"
    call(pi(), options, volts.T.tobytes())
    source = ous.stream.DeviceSource(tmp_path / "run")
    ous.stream.run(source, "sigma", sinks=[ous.stream.TableWriter(tmp_path)], **SHORT)
    lines = (tmp_path / "decisions.tsv").read_text(encoding="utf-8").splitlines()
    assert len(lines) - 1 == len(decide(volts)) > 2


def test_a_full_disk_ends_the_saving_and_not_the_tracking(pi, tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10003, 10003))

    volts = to_volts(eeg(10, 2))
    command = [*pi(), *f"{STDIN} {FLAGS} --save {tmp_path}".split()]
    done = subprocess.run(
        command, input=volts.T.tobytes(), capture_output=True, preexec_fn=limit
    )
    assert b"Cannot save the signal" in done.stderr
    assert records(done.stdout.decode()) == track(volts, 250, "sigma", **SHORT)
    saved = ous.read_raw(*tmp_path.glob("*.vhdr")).get_data()
    np.testing.assert_allclose(saved, volts[:, :1250], rtol=1e-12)


@pytest.mark.parametrize("header", ["pinctrl-rp1", "pinctrl-bcm2711", None])
def test_the_header_is_found_by_its_label(pi, tmp_path, monkeypatch, header):
    monkeypatch.chdir(tmp_path)
    for number, label in (0, "gpio-brcmstb"), (4, header or "other"), (5, "expander"):
        (tmp_path / label).touch()
        (tmp_path / f"gpiochip{number}").symlink_to(label)
    volts = to_volts(eeg(20, 2)).T.tobytes()
    done = call(pi(), f"{STDIN} {FLAGS} --pin 17", volts)
    driven = [
        n for n in (0, 4, 5) if (tmp_path / f"gpiochip{n}").read_text(encoding="utf-8")
    ]
    assert driven == [4 if header else 0]
    assert (b"No GPIO chip has the label" in done.stderr) == (header is None)


def test_invert(pi, board, tmp_path):
    counts = eeg(10, 8)
    volts = to_volts(counts[:2])
    call(pi(), f"{STDIN} --invert --save {tmp_path}/a", volts.T.tobytes())
    saved = ous.read_raw(*(tmp_path / "a").glob("*.vhdr")).get_data()
    np.testing.assert_allclose(saved, -volts, rtol=1e-12)
    command = [*board(counts), *FLAGS.split(), "--invert", "--save", tmp_path / "b"]
    with running(command, tmp_path / "out") as read:
        wait_for(lambda: '"time":8,' in read())
    saved = ous.read_raw(*(tmp_path / "b").glob("*.vhdr")).get_data()[:2, :2000]
    assert np.isclose(saved, -volts[:, :2000], rtol=1e-9, atol=0).mean() > 0.9
