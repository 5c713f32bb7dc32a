"""Both implementations of the wire protocol, against the vectors and each other."""

import ctypes
import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.emulator import HERE
from mne_ouspindles import stream
from mne_ouspindles.stream.sources import _wire
from tests.stream.test_c import SOURCES, build, call

COMMON = HERE / "common"
VECTORS = json.loads((COMMON / "vectors.json").read_text(encoding="utf-8"))
FRAMES = {vector["name"].split(":")[0]: vector for vector in VECTORS["frames"]}


class Python:
    encode = staticmethod(_wire.encode)

    @staticmethod
    def parse(data, piece=7):
        parser = _wire.Parser()
        pieces = (data[at : at + piece] for at in range(0, len(data), piece))
        found = [message for piece in pieces for message in parser.feed(piece)]
        return [m[:2] for m in found], sum(m.lost for m in found) % 2**32, parser.bad


class C:
    class Message(ctypes.Structure):
        _fields_ = (
            ("payload", ctypes.c_void_p),
            ("length", ctypes.c_size_t),
            ("type", ctypes.c_uint8),
        )

    def __init__(self, library):
        self.library = ctypes.CDLL(library)

    def encode(self, kind, sequence, payload):
        frame, length = ctypes.create_string_buffer(253), ctypes.c_size_t(len(payload))
        number = ctypes.c_uint32(sequence)
        return frame[
            : self.library.ous_wire_encode(frame, kind, number, payload, length)
        ]

    def parse(self, data):
        parser, m = (ctypes.c_uint32 * 68)(), self.Message()
        messages = [
            (m.type, ctypes.string_at(m.payload, m.length))
            for byte in data
            if self.library.ous_wire_parse(parser, byte, ctypes.byref(m))
        ]
        return messages, parser[0], parser[1]


@pytest.fixture(scope="module")
def c(tmp_path_factory):
    output = tmp_path_factory.mktemp("wire") / "wire.so"
    return C(build(output, "-O2 -shared -fPIC", COMMON / "wire.c"))


@pytest.fixture(params=["Python", "C"])
def codec(request, c):
    return c if request.param == "C" else Python


def test_frames(codec):
    for vector in VECTORS["frames"]:
        payload, frame = (bytes.fromhex(vector[key]) for key in ("payload", "frame"))
        assert codec.encode(vector["type"], vector["sequence"], payload) == frame
        assert codec.parse(frame) == ([(vector["type"], payload)], 0, 0)


def test_streams(codec):
    for vector in VECTORS["streams"]:
        messages, lost, bad = codec.parse(bytes.fromhex(vector["bytes"]))
        expected = vector["messages"], vector["lost"], vector["bad"]
        assert (len(messages), lost, bad) == expected, vector["name"]


def test_no_flipped_bit_gets_through(codec):
    frame = bytes.fromhex(FRAMES["estimate"]["frame"])
    for bit in range(8, 8 * len(frame) - 8):
        damaged = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        messages, _, bad = codec.parse(damaged + frame)
        assert len(messages) == 1
        assert bad > 0


def test_too_long_a_payload_is_refused(c):
    assert c.encode(1, 0, bytes(241)) == b""
    with pytest.raises(ValueError, match="240"):
        _wire.encode(1, 0, bytes(241))


def test_fields_lie_where_the_specification_puts_them():
    def message(name):
        return _wire.Message(
            FRAMES[name]["type"], bytes.fromhex(FRAMES[name]["payload"])
        )

    def record(name):
        return message(name).record()

    settings = ((250, 8, 11, 16, 60, 10, 0, 0, 4.5, 0, 1), 0.5, 1, 77)
    assert record("start").item() == settings
    assert record("status")["settings"].item() == settings
    chosen = ["count", "busy", "bad_frames", "needed", "stack", "state", "error"]
    assert record("status")[chosen].item() == (15000, 900, 2, 23488, 3068, 1, -8)
    chosen = ["time", "freq", "usable", "channel", "faults"]
    assert record("estimate")[chosen].item() == (15000, 13, 0.75, 5, 16)
    assert record("spindle")[["end", "freq", "channel"]].item() == (1250, 13.5, 7)
    assert record("gap").item() == (500, 10)
    decision = (1100, 1090, 0.25, 1.5, 0.5, 2, 13.5, 7, 3, 2)
    assert record("decision").item() == (decision, 0.125, 0.0625)
    assert record("tested")[["n_channels", "adc_fault"]].item() == (4, 0)
    assert message("status").health() is None
    assert message("status with health").health().item() == (5, 6, 0x82, 1)
    (pin,) = np.frombuffer(message("start with a trigger").payload[56:], _wire.PIN)
    assert pin[["pulse", "timeout", "open", "mask"]].item() == (0.25, 3, 1, b"\x05")
    assert pin["trigger"][["phase", "sham", "seed"]].item() == (1.5, 0.25, 42)
    for name, index, data in [
        ("counts", 300, [[1, 2**23 - 1], [-1, -(2**23)]]),
        ("floats", 2**32, [[1.5], [-2]]),
    ]:
        (payload,) = _wire.sample_payloads(FRAMES[name]["type"], index, np.array(data))
        assert payload.hex() == FRAMES[name]["payload"]


messages = st.tuples(
    st.integers(0, 255), st.integers(0, 2**32 - 1), st.binary(max_size=240)
)
noise = st.binary(max_size=40) | st.integers(245, 600).map(lambda n: b"\x01" * n)


@given(st.lists(st.tuples(noise, messages, st.integers(0, 400))), st.integers(1, 300))
def test_parsers_agree_and_find_every_whole_frame(c, parts, piece):
    data, whole = b"", []
    for junk, (kind, sequence, payload), cut in parts:
        frame = _wire.encode(kind, sequence, payload)
        data += junk + frame[: cut if cut < len(frame) - 1 else None]
        whole += [(kind, payload)] * (cut >= len(frame) - 1)
    assert Python.parse(data, piece) == c.parse(data)
    found = iter(c.parse(data)[0])
    assert all(message in found for message in whole)


def test_random_commands_under_the_sanitizers(tmp_path):
    flags = "-DSEEDED -g -O1 -fsanitize=address,undefined -fno-sanitize-recover=all"
    sources = [HERE.parent / "tests/fuzz/wire.c", *COMMON.glob("*.c"), *SOURCES]
    program = build(tmp_path / "fuzz", flags, "-I", COMMON, *sources)
    assert min(map(int, call(program, "80").split())) > 20  # of each kind of message


@pytest.mark.filterwarnings(
    "ignore:.*(reset|lost|converter|electrode|pin).*:RuntimeWarning"
)
def test_damaged_fields_give_records_or_a_plain_error(tmp_path):
    """The check is right here, so the damage reaches the source."""
    rng, finished = np.random.default_rng(0), 0
    for _ in range(60):
        frames = []
        for number, name in enumerate(["status", *rng.choice(list(FRAMES), 12)]):
            payload = bytearray.fromhex(FRAMES[name]["payload"])
            if name == "status":
                payload[-2:] = bytes(2)
            if payload and rng.random() < 0.5:
                payload[rng.integers(len(payload))] = rng.integers(256)
            cut = rng.integers(240) if number and rng.random() < 0.1 else None
            frames.append(_wire.encode(FRAMES[name]["type"], number, payload[:cut]))
        (tmp_path / "run").write_bytes(b"".join(frames))
        with suppress(ValueError):
            stream.run(stream.DeviceSource(tmp_path / "run"), "sigma", threshold=4.5)
            finished += 1
    assert finished > 20
