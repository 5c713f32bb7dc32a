"""XDF, as LSL's recorder writes it: one stream of samples, and all of the markers."""

import io
import logging
import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._util.log import warn
from .._text import existing_file
from ._columns import MAX_COLUMNS
from ._gaps import add_timed_gaps, rate_from_times
from ._libraries import load_reader, naming_damage
from ._signals import Signals, Stream

_MAX_BYTES = 4 * 2**30
_BRAIN = ("eeg", "exg", "ieeg", "seeg", "ecog", "lfp", "dbs")
_SAMPLES = 3  # the tag of their chunks
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_MOST_DRIFT = 0.005  # of the stated rate; a quartz is fifty times closer
_SET_BACK = 1.0  # s; stamps that go back further belong to another recording

Fields = dict[str, Any]


def read_xdf(path: Path, stream: Stream) -> Signals:
    """Read the stream that ``stream`` names, or else the only EEG or only signal."""
    existing_file(path, _MAX_BYTES)
    pyxdf = load_reader("pyxdf", path)
    with naming_damage(path), _reporting_damage(path.name):
        content = _whole_chunks(path)
        headers = pyxdf.resolve_streams(io.BytesIO(content))
        if any(not 0 <= h["channel_count"] <= MAX_COLUMNS for h in headers):
            raise ValueError(f"{path.name} states over {MAX_COLUMNS} channels.")
        signals = [h for h in headers if not _is_markers(h)]
        wanted = [h["stream_id"] for h in _matching(signals, stream)]
        markers = [h["stream_id"] for h in headers if _is_markers(h)]
        if not wanted:
            raise _no_choice(path.name, signals, stream, 0)
        # Dejittering would spread each loss of under a second over the whole stream.
        streams, _ = pyxdf.load_xdf(
            io.BytesIO(content), wanted + markers, dejitter_timestamps=False
        )
        filled = {s["info"]["stream_id"]: s for s in streams if len(s["time_stamps"])}
        chosen = [filled[number] for number in wanted if number in filled]
        if len(chosen) != 1:
            raise _no_choice(path.name, signals, stream, len(chosen))
        events = [filled[number] for number in markers if number in filled]
        return _to_signals(chosen[0], events, path.name)


def _is_markers(header: Fields) -> bool:
    irregular = not header["nominal_srate"] and header["channel_count"] == 1
    return header["channel_format"] == "string" or (
        irregular and str(header["type"]).lower() not in _BRAIN
    )


def _matching(headers: list[Fields], stream: Stream) -> list[Fields]:
    if stream is None:
        return [h for h in headers if str(h["type"]).lower() in _BRAIN] or headers
    for field in ("name", "stream_id", "source_id", "type"):
        if found := [
            h for h in headers if str(h[field]).lower() == str(stream).lower()
        ]:
            return found
    return []


def _no_choice(
    name: str, headers: list[Fields], stream: Stream, count: int
) -> ValueError:
    if not headers:
        return ValueError(f"{name} has no stream of samples.")
    listed = "; ".join(
        f"{h['stream_id']}: {h['name']!r} ({h['type']}, {h['channel_count']} channels)"
        for h in headers[:20]
    )
    which = "that could be the EEG" if stream is None else f"called {stream!r}"
    return ValueError(
        f"{name} has {count or 'no'} streams with samples {which}. Choose one by id or "
        f"name with stream= (--stream on the command line). It has {listed}."
    )


def _whole_chunks(path: Path) -> bytes:
    """Return the file less its damaged chunks, for whose sizes pyxdf would allocate."""

    def number(at: int) -> tuple[int, int]:
        """Return a number that begins with its own width, and the place after it."""
        width = data[at] if at < len(data) and data[at] in (1, 4, 8) else 0
        return int.from_bytes(data[at + 1 : at + 1 + width], "little"), at + 1 + width

    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        if data[:4] != b"XDF:":
            raise ValueError(f"{path.name} is no XDF file: it does not begin as one.")
        parts, begun, at = [], 0, 4
        while at < len(data):
            size, body = number(at)
            whole = 2 <= size <= len(data) - body
            if whole and data[body] == _SAMPLES:
                whole = 0 <= 2 * number(body + 6)[0] <= size
            if whole:
                at = body + size
                continue
            parts.append(data[begun:at])
            resumed = data.find(_BOUNDARY, at)
            begun = at = len(data) if resumed < 0 else resumed + len(_BOUNDARY)
        parts.append(data[begun:at])
        if lost := len(data) - sum(map(len, parts)):
            warn(
                f"{path.name} is truncated or damaged: {lost} of its {len(data)} bytes "
                "are left out. Check that the whole file was copied."
            )
    return b"".join(parts)


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    """Warn of the errors that pyxdf would only log, and keep its other lines quiet."""
    errors: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
    if errors:
        warn(f"{name} is damaged, and parts may be missing: {errors[0]}")


def _child(node: Any, *path: str) -> Any:
    """Return what lies along a path in pyxdf's tree of lists, or an empty text."""
    for tag in path:
        node = (node.get(tag) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _to_signals(stream: Fields, markers: list[Fields], name: str) -> Signals:
    info, times = stream["info"], stream["time_stamps"]
    data = np.array(stream["time_series"].T, float, order="C")
    listed = _child(info, "desc", "channels")
    channels = listed.get("channel", []) if isinstance(listed, dict) else []
    channels = channels if len(channels) == len(data) else [{}] * len(data)
    labels, types, units, gains = (
        [str(_child(channel, tag)).strip() for channel in channels]
        for tag in ("label", "type", "unit", "scaling_factor")
    )
    data *= np.array([[float(gain or 1)] for gain in gains])
    if not (np.abs(times) < 1e12).all():
        raise ValueError(f"{name} has time stamps that are no times.")
    sfreq, measured = float(_child(info, "nominal_srate")), rate_from_times(times)
    measured = measured if 0 < measured < 1e7 else sfreq
    # Over a short stream, jitter alone can put the measured rate that far off.
    jitter = np.std(np.diff(times).clip(-0.1, 0.1)) if len(times) > 1 else 0.0
    doubt = jitter * measured / len(times)
    if abs(measured - sfreq) > (_MOST_DRIFT + 3 * doubt) * sfreq:
        warn(
            f"{name} states {sfreq:g} Hz, and its time stamps give {measured:g} Hz. "
            "The time stamps are used."
        )
        sfreq = measured
    if not 0 < sfreq < 1e7:
        raise ValueError(f"{name} has neither a rate nor time stamps that give one.")
    joins = np.flatnonzero(np.diff(times) < -_SET_BACK) + 1
    positions = add_timed_gaps(np.arange(len(times)), times, measured, 1)
    signals = Signals(
        data,
        [label or f"EEG {number}" for number, label in enumerate(labels, 1)],
        [None] * len(data),
        sfreq,
        positions=positions,
        markers=_place(markers, _dejittered(times, positions, joins), sfreq, name),
        joins=joins.tolist(),
    )
    common = str(_child(info, "type")).lower()
    common = common if common in (*_BRAIN, "eog", "ecg", "emg") else ""
    signals.describe([kind or common for kind in types], units)
    return signals


def _dejittered(
    times: np.ndarray, positions: np.ndarray, joins: np.ndarray
) -> np.ndarray:
    """Return the stamps on a line through each unbroken run."""
    breaks = np.union1d(np.flatnonzero(np.diff(positions) > 1) + 1, joins)
    lines = []
    for run in np.split(times, breaks):
        rows = np.arange(len(run)) - (len(run) - 1) / 2
        slope = rows @ (run - run[0]) / max(rows @ rows, 1e-9)
        lines.append(run.mean() + slope * rows)
    return np.maximum.accumulate(np.concatenate(lines))


def _place(
    markers: list[Fields], times: np.ndarray, sfreq: float, name: str
) -> list[tuple[float, str]]:
    """Return the markers that fall within the samples, each with its row."""
    events = [
        (stamp, "/".join(v if isinstance(v, str) else f"Marker {v:g}" for v in values))
        for stream in markers
        for stamp, values in zip(
            stream["time_stamps"], stream["time_series"], strict=True
        )
    ]
    times = np.r_[times, times[-1] + 1 / sfreq]  # where the last sample ends
    first, last = times[0] - 0.5 / sfreq, times[-1] + 1e-6
    inside = [(stamp, text) for stamp, text in events if first <= stamp <= last]
    if len(events) > 1 and not inside:
        warn(
            f"{name}: none of its {len(events)} markers falls within the samples. "
            "Check that their sender uses LSL's clock."
        )
    rows = np.interp([stamp for stamp, _ in inside], times, np.arange(len(times)))
    return [(row, text) for row, (_, text) in zip(rows, inside, strict=True) if text]
