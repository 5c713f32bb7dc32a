"""The driver against the emulated chip, and that the chip notices a careless driver."""

import ctypes
import math
from ctypes import CFUNCTYPE, POINTER, c_double, c_float, c_uint8, c_uint32, c_void_p

import numpy as np
import pytest

import mne_ouspindles as ous
from firmware_bridge.emulated import chip
from firmware_bridge.emulator import HERE, VOLTS_PER_COUNT, to_counts
from tests.stream.test_c import build

OK, SETTINGS, ABSENT, STRANGER, TOO_SMALL, READ_BACK, SILENT, GARBLED = range(8)
SRB1, SRB2, BIPOLAR = range(3)
WHOLE = ("sfreq", "gain", "n_channels", "montage", "bias", "lead_off")
COUNTS = np.random.default_rng(0).integers(-(2**23), 2**23, (8, 20))
Transfer = CFUNCTYPE(None, c_void_p, POINTER(c_uint8), ctypes.c_size_t)
Wait, Ready = CFUNCTYPE(None, c_void_p, c_uint32), CFUNCTYPE(ctypes.c_int, c_void_p)


class Config(ctypes.Structure):
    _fields_ = (*((name, c_uint32) for name in WHOLE), ("vref", c_float))


class Driver(ctypes.Structure):
    _fields_ = (
        *(("transfer", Transfer), ("wait", Wait), ("is_ready", Ready)),
        *(("context", c_void_p), ("config", Config), ("n_inputs", c_uint32)),
    )


class Bench:
    """The two, joined by a bus whose time is in ns."""

    hertz, mode, hold, haste = 4e6, 1, 3000, 1

    def __init__(self, library, tape, **settings):
        self.library, self.now = library, 0.0
        library.chip_power_on(bytes(tape))
        settings = dict(zip(WHOLE, (250, 24, 8, SRB1, 1, 1), strict=True)) | settings
        self.driver = Driver(
            Transfer(lambda _, data, n: self._transfer(data, n)),
            Wait(lambda _, time: self._pass(1000 * time / self.haste)),
            Ready(lambda _: self.is_ready()),
            config=Config(**settings),
        )

    def is_ready(self):
        return self.library.chip_is_ready()

    def _pass(self, time):
        self.now += time
        while self.library.chip_next() <= self.now:
            self.library.chip_convert()

    def _transfer(self, data, length):
        self.library.chip_select(1, c_double(self.now))
        for i in range(length):
            times = c_double(self.now), c_double(self.hertz)
            data[i] = self.library.chip_exchange(data[i], *times, self.mode)
            self.now += 8e9 / self.hertz
        self.now += self.hold
        self.library.chip_select(0, c_double(self.now))

    def send(self, *values):
        data = (c_uint8 * len(values))(*values)
        self._transfer(data, len(data))
        self._pass(1e4)
        return list(data)

    def call(self, name, *arguments):
        function = getattr(self.library, f"ads1299_{name}")
        return function(ctypes.byref(self.driver), *arguments)

    def read(self, n_times):
        """Return each frame's fault, volts and leads that are off, and its time."""
        scale = self.library.ads1299_volts_per_count(ctypes.byref(self.driver.config))
        rows = []
        self.call("start")
        for _ in range(n_times):
            self._pass(self.library.chip_next() - self.now + 1)
            time, frame = self.now, ctypes.create_string_buffer(28)
            fault = self.call("read", frame)
            counts = [
                int.from_bytes(frame[at : at + 3], signed=True)
                for at in range(3, 27, 3)
            ]
            rows.append((fault, scale * np.array(counts), frame.raw[27], time / 1e9))
        return [np.array(column).T for column in zip(*rows, strict=True)]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    sources = HERE / "common" / "ads1299.c", HERE / "emulated" / "chip.c"
    output = tmp_path_factory.mktemp("ads1299") / "bench.so"
    loaded = ctypes.CDLL(build(output, "-O1 -shared -fPIC", *sources))
    loaded.chip_next.restype, loaded.ads1299_volts_per_count.restype = c_double, c_float
    return loaded


@pytest.fixture
def bench(library, tmp_path, capfd):
    def make(counts=COUNTS, events=None, identity=0x3E, stuck=0, **settings):
        tape = chip.write_tape(
            tmp_path / "tape", counts, events, identity=identity, stuck=stuck
        )
        return Bench(library, tape, **settings)

    yield make
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("montage", [SRB1, SRB2, BIPOLAR])
@pytest.mark.parametrize(("sfreq", "gain"), [(250, 24), (500, 12), (2000, 1)])
def test_volts_rate_and_leads(bench, sfreq, gain, montage):
    events = {3: 0b10000010, 5: chip.GARBLED}
    b = bench(events=events, sfreq=sfreq, gain=gain, montage=montage)
    assert b.call("open") == OK
    faults, volts, off, times = b.read(20)
    assert faults.tolist() == [GARBLED * (index == 5) for index in range(20)]
    good, step = faults == OK, 4.5 / 2**23 / gain
    expected = COUNTS[:, good] * float(VOLTS_PER_COUNT)
    np.testing.assert_allclose(volts[:, good], expected, atol=0.6 * step)
    assert off[good].tolist() == [0, 0, 0, events[3]] + [0] * 15
    np.testing.assert_allclose(np.diff(times), 1 / sfreq)


def test_recorded_eeg(bench, data_dir):
    raw = ous.read_raw(data_dir / "rest" / "Subject00_1.edf")
    data = raw.get_data(picks=range(8), stop=500)
    b = bench(to_counts(data), sfreq=500)
    b.call("open")
    np.testing.assert_allclose(b.read(500)[1], data, atol=VOLTS_PER_COUNT)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "96c0ed00 6060606060606060 ff00ff00 200002"),
        (
            {"n_channels": 3, "montage": SRB2, "gain": 8, "sfreq": 1000},
            "94c0ed00 4848488181818181 00070007 000002",
        ),
        ({"bias": 0, "lead_off": 0}, "96c0e100 6060606060606060 00000000 200000"),
        ({"vref": 4.0}, "96c06d00 6060606060606060 ff00ff00 200002"),
    ],
)
def test_registers(bench, settings, expected):
    b = bench(**settings)
    assert b.call("open") == OK
    values = b.send(0x21, 22, *bytes(23))[2:]
    assert bytes(values[:16] + values[20:]) == bytes.fromhex(expected)


def test_a_streaming_chip_can_be_opened_and_tested(bench):
    b, amplitudes = bench(identity=0x3C, n_channels=4, gain=6), (c_float * 8)()
    b.call("open")
    before = b.read(5)[1]
    assert b.call("open") == b.call("test", amplitudes) == OK
    assert list(amplitudes) == pytest.approx([1.875e-3] * 4 + [0] * 4, rel=1e-4)
    np.testing.assert_array_equal(b.read(5)[1], before)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"identity": 0}, ABSENT),
        ({"identity": 0xFF}, ABSENT),
        ({"identity": 0x92}, STRANGER),  # an ADS1298
        ({"identity": 0x3D}, TOO_SMALL),
        ({"stuck": 0x0A}, READ_BACK),
        ({"gain": 3}, SETTINGS),
        ({"sfreq": 256}, SETTINGS),
        ({"vref": math.nan}, SETTINGS),
    ],
)
def test_faults(bench, options, fault):
    assert bench(**options).call("open") == fault


@pytest.mark.parametrize("level", [0, 1])
def test_a_stuck_drdy(bench, level):
    b = bench()
    b.is_ready = lambda: level
    b.call("open")
    assert b.call("test", (c_float * 8)()) == SILENT


@pytest.mark.parametrize(
    ("careless", "rule"),
    [
        ({"mode": 0}, "SPI mode"),
        ({"hertz": 8e6}, "under 4 clocks apart"),
        ({"hold": 1000}, "CS rose under 4 clocks"),
        ({"haste": 2}, "after power-on"),
        ({"haste": 4}, "before the last command was done"),
        ({"haste": 1.5}, "before its reference had settled"),
        ({}, "while it streamed"),
    ],
)
def test_the_chip_enforces(bench, capfd, careless, rule):
    b = bench()
    vars(b).update(careless)
    if b.call("open") == OK:
        b.read(1)
        assert b.send(0x20, 0, 0)[2] != 0x3E
    assert rule in capfd.readouterr().err
