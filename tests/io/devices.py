"""Writers of what devices save, from the formats' descriptions."""

import json
import struct

import numpy as np

BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def percept_record(
    values,
    channel="ZERO_TWO_LEFT",
    *,
    began="2024-05-06T10:00:00.000Z",
    sizes=(62, 63),
    lost=(),
    first_tick=1000,
    wrap=50 * 2**16,
    counts=(2,),
    turn=256,
    ticks=True,
):
    """Return a record without the packets ``lost``, and the samples that it keeps."""
    ends = np.cumsum(np.resize(sizes, len(values)))
    ends = ends[ends <= len(values)]
    lengths = np.diff(ends, prepend=0)
    kept = np.setdiff1d(np.arange(len(ends)), lost)
    clock = (first_tick + 250 * np.ceil((ends - 0.6) / 62.5).astype(int)) % wrap
    numbers = (turn - 21 + np.cumsum(np.resize(counts, len(ends)))) % turn
    index = np.concatenate([np.arange(ends[i] - lengths[i], ends[i]) for i in kept])
    record = {
        "Channel": channel,
        "SampleRateInHz": 250,
        "FirstPacketDateTime": began,
        "TimeDomainData": np.asarray(values)[index].tolist(),
        "GlobalPacketSizes": "".join(f"{n}," for n in lengths[kept]),
        "TicksInMses": "".join(f"{n}," for n in clock[kept] if ticks),
        "GlobalSequences": "".join(f"{n}," for n in numbers[kept]),
    }
    return record, index


def percept_report(**sections):
    patient = {"Final": {"PatientLastName": "SECRET", "PatientId": "SECRET"}}
    return json.dumps({"PatientInformation": patient, **sections}).encode()


def _sized(number):
    return b"\x01" + bytes([number]) if number < 256 else struct.pack("<BI", 4, number)


def _chunk(tag, content, stream=None):
    body = struct.pack("<H", tag) + (
        b"" if stream is None else struct.pack("<I", stream)
    )
    return _sized(len(body) + len(content)) + body + content


def xdf_stream(number, name, kind, rate, stamps, rows, channels=(), offset=0.0):
    """Return a stream's chunks. ``offset`` is by how much its clock is behind."""
    is_text = len(rows) > 0 and isinstance(rows[0], str)
    count = len(channels) or (1 if is_text else np.shape(rows)[1])
    described = "".join(
        "<channel>{}</channel>".format("".join(f"<{k}>{v}</{k}>" for k, v in c.items()))
        for c in channels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}"
        f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>"
        f"{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    chunks = [_chunk(2, header.encode(), number)]
    stamps = np.asarray(stamps, float) - offset
    for first in range(0, len(rows), 250):
        part = list(zip(stamps[first:], rows[first : first + 250], strict=False))
        samples = b"".join(
            struct.pack("<Bd", 8, stamp)
            + (_sized(len(row)) + row.encode() if is_text else row.tobytes())
            for stamp, row in part
        )
        chunks += [_chunk(3, _sized(len(part)) + samples, number), _chunk(5, BOUNDARY)]
    for stamp in stamps[:1] + 5.0 * np.arange(3) if len(rows) else ():
        chunks.append(_chunk(4, struct.pack("<dd", stamp, offset), number))
    return b"".join(chunks)


def xdf_file(*streams):
    return (
        b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)
    )


def neuroscan_file(counts, dtype, stated=0, names=("C3", "C4", "Cz", "Pz")):
    """Return counts of 0.1 µV at 250 Hz, with ``stated`` samples in the header."""
    head, samples = bytearray(900), counts.T.astype(dtype).tobytes()
    head[:11], head[225:243] = b"Version 3.0", b"01/03/18\0\x0014:35:20"
    struct.pack_into("<H", head, 370, len(counts))
    struct.pack_into("<H", head, 376, 250)
    struct.pack_into("<i", head, 864, stated)
    struct.pack_into("<i", head, 886, 900 + 75 * len(counts) + len(samples))
    for index, name in enumerate(names[: len(counts)]):
        entry = bytearray(name.encode().ljust(75, b"\0"))
        struct.pack_into("<ff", entry, 19, 10.0 * index, 5.0 * index**2 + 1)
        struct.pack_into("<f", entry, 59, 20.48)
        struct.pack_into("<f", entry, 71, 1.0)
        head += entry
    return bytes(head) + samples + struct.pack("<Bii", 2, 0, 0)
