"""Any board of BrainFlow as a source."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._util.checks import check_positive
from ...io import describe_board, is_cyton, load_brainflow, resolve_unit
from ...recording import Picks, Reference
from .._base import Item, Source, Stream
from .._timeline import Timeline
from . import _drivers
from ._montage import Montage

_POLL, _EAGER_POLL = 0.005, 0.001  # s; the second is for a trigger
_QUIET = 1.5  # s without data, after which held samples are given up


class BoardSource(Source):
    """The EEG channels of a BrainFlow board, in volts.

    Lost packets become gaps, and duplicates are dropped.

    Parameters
    ----------
    board : str | int
        BrainFlow's name or id, such as ``"cyton"``, ``"muse_2"`` or ``"synthetic"``.
    picks : list of str | list of int | None
        The EEG channels to use. All by default.
    reference : str | list of str | None
        What to subtract from them, as in :func:`~mne_ouspindles.read_raw`.
    commands : list of str
        Sent to the board with ``config_board`` at each connection. A rate that they
        set is followed.
    sfreq : float | None
        The board's rate in Hz, where BrainFlow does not know it, as in a playback.
    unit : str | None
        That of the driver's values. By default ``"uV"``, and ``"V"`` for ANT Neuro.
    invert : bool | None
        Whether to flip the sign. By default a Cyton's is flipped, in a playback too,
        since as shipped it records the reference minus the electrode.
    **params
        Fields of ``BrainFlowInputParams``, such as ``serial_port`` or ``mac_address``.
        The board ``"playback_file"`` needs ``file`` and ``master_board``, and the
        stream ends with the file.

    Examples
    --------
    BrainFlow's synthetic board needs no hardware. For a real one, write something
    like ``BoardSource("cyton", serial_port="COM3")``.

    >>> import mne_ouspindles as ous
    >>> source = ous.stream.BoardSource("synthetic", picks=["C3", "C4"])
    >>> summary = ous.stream.run(source, "alpha", duration=0.5)
    >>> source.ch_names, source.sfreq
    (['C3', 'C4'], 250.0)
    """

    def __init__(
        self,
        board: str | int,
        *,
        picks: Picks = None,
        reference: Reference = None,
        commands: Sequence[str] = (),
        sfreq: float | None = None,
        unit: str | None = None,
        invert: bool | None = None,
        **params: Any,
    ) -> None:
        self._brainflow = load_brainflow()
        self._shim: Any = None
        self._commands = [commands] if isinstance(commands, str) else list(commands)
        self._remaining: int | None = None
        self._poll = _POLL
        self._id, rows = describe_board(
            "playback_file" if board == "playback" else board
        )
        self.name = f"the board {self._brainflow.BoardIds(self._id).name.lower()}"
        self.name = self.name.removesuffix("_board")
        if "master_board" in params:
            params["master_board"], rows = describe_board(params["master_board"])
        self._params = self._make_params(params)
        if not rows.get("eeg_channels"):
            raise ValueError(
                f"BrainFlow lists no EEG channel for {self.name}. A board that relays "
                "another needs master_board (--param master_board=NAME)."
            )
        count = len(rows["eeg_channels"])
        names = rows.get("eeg_names", "").split(",")
        if len(set(names)) != count or not all(names):
            names = [f"EEG {number + 1}" for number in range(count)]
        self._rows, self._driver = rows, rows["name"]
        self._given_rate = None if sfreq is None else check_positive("sfreq", sfreq)
        self.sfreq = self._given_rate or float(rows["sampling_rate"])
        self._choice = names, picks, reference
        self._choose_channels()
        unit = unit or _drivers.unit_of(self._driver)
        scale = resolve_unit(None, unit, self.name)
        self.units = ["V" if scale else "AU"] * len(self.ch_names)
        self._scale = scale or 1.0
        if is_cyton(rows) if invert is None else invert:
            self._scale *= -1
            self.name += " (inverted)"

    def _choose_channels(self) -> None:
        names, picks, reference = self._choice
        info = mne.create_info(names, self.sfreq, "eeg")
        self._montage = Montage(info, picks, reference)
        self.ch_names = self._montage.names
        self._eeg = [self._rows["eeg_channels"][row] for row in self._montage.rows]

    def _make_params(self, given: dict[str, Any]) -> Any:
        params = self._brainflow.BrainFlowInputParams()
        for key, value in given.items():
            if key not in vars(params):
                known = ", ".join(vars(params))
                raise ValueError(f"BrainFlow has no parameter {key!r}. It has {known}.")
            try:
                setattr(params, key, type(getattr(params, key))(value))
            except ValueError:
                raise ValueError(f"{key} must be a number; got {value!r}.") from None
        return params

    def _session_rate(self) -> float:
        """Return the rate once the commands are sent, which may have changed it."""
        rate = usual = float(self._rows["sampling_rate"])
        with suppress(AttributeError, self._brainflow.BrainFlowError):  # an old one
            rate = float(self._shim.get_board_sampling_rate())
        if rate == usual:
            rate = _drivers.commanded_rate(self._driver, self._commands) or usual
        return rate

    def _connect(self) -> None:
        self._shim = self._brainflow.BoardShim(self._id, self._params)
        try:
            self._shim.prepare_session()
            if self._remaining is not None:
                self._shim.config_board("old_timestamps")
            for command in self._commands:
                self._shim.config_board(command)
        except self._brainflow.BrainFlowError as error:
            self.close()
            raise self._refusal(error) from error

    def _refusal(self, error: Exception) -> OSError:
        port = self._params.serial_port
        remedy = "Check that it is on, and that no other program is using it"
        is_path = os.name == "posix" or Path(port).is_absolute()  # and not COM3
        if port and is_path and not Path(port).exists():
            remedy = f"There is no port {port}"
        elif "INVALID_ARGUMENTS" in str(error):
            remedy = "Give its serial port or its address (--serial-port, --param)"
        return OSError(f"Cannot connect to {self.name} ({error}). {remedy}.")

    def _begin(self) -> None:
        try:
            self._shim.start_stream()
        except self._brainflow.BrainFlowError as error:
            self.close()
            raise self._refusal(error) from error
        self._heard = time.monotonic()
        self._packets = None
        if _drivers.spreads_stamps(self._driver):
            self._packets = _drivers.WholePackets(
                self._rows["timestamp_channel"], self._rows["package_num_channel"]
            )

    def open(self) -> None:
        """Connect to the board."""
        if self._id == self._brainflow.BoardIds.PLAYBACK_FILE_BOARD:
            if not Path(self._params.file).is_file():
                raise FileNotFoundError(f"No file to play back: {self._params.file!r}.")
            with Path(self._params.file).open("rb") as file:
                fields = self._rows["num_rows"]
                self._remaining = sum(
                    len(line.replace(b",", b"\t").split()) == fields for line in file
                )
            if not self._remaining:
                raise ValueError(
                    f"{self._params.file} has no row of the {fields} columns that "
                    f"BrainFlow writes for a {self._rows['name']}."
                )
        self._connect()
        self.sfreq = self._given_rate or self._session_rate()
        self._choose_channels()
        self._timeline = Timeline(self.sfreq, _drivers.counter_of(self._driver))

    def start(self, stream: Stream) -> None:
        """Start the board's stream."""
        self._poll = _EAGER_POLL if stream.trigger else _POLL
        self._steady = _drivers.SteadyStamps()
        self._begin()

    def read(self) -> list[Item] | None:
        """Drain BrainFlow's buffer."""
        time.sleep(self._poll)
        if self._remaining is not None and self._remaining <= 0:
            return self._flush() or None
        if self._shim is None:
            return []
        try:
            rows = self._shim.get_board_data()
        except self._brainflow.BrainFlowError:
            return []  # which the runner takes for silence
        if not rows.shape[1]:
            quiet = time.monotonic() - self._heard > _QUIET
            return self._flush() if quiet else []
        self._heard = time.monotonic()
        stamps = self._rows["timestamp_channel"]
        if _drivers.stamps_by_itself(self._driver):
            rows[stamps] = _drivers.in_seconds(rows[stamps])
        elif self._remaining is None:
            rows[stamps] = self._steady(rows[stamps])
        if self._remaining is not None:
            self._remaining -= rows.shape[1]
        return self._place(self._packets.push(rows) if self._packets else rows)

    def _place(self, rows: np.ndarray) -> list[Item]:
        items = self._timeline.push(
            rows[self._eeg] * self._scale,
            rows[self._rows["timestamp_channel"]],
            rows[self._rows["package_num_channel"]],
        )
        return self._montage.apply(items)

    def _flush(self) -> list[Item]:
        nothing = np.empty((self._rows["num_rows"], 0))
        items = (
            self._place(self._packets.push(nothing, flush=True))
            if self._packets
            else []
        )
        return items + self._montage.apply(self._timeline.flush())

    def reconnect(self) -> None:
        """Open a new session. A file that plays back only pauses, and is left alone."""
        if self._remaining is None:
            self.close()
            self._timeline.restart(_drivers.counter_of(self._driver))
            self._connect()
            self._begin()

    def close(self) -> None:
        """Release the session."""
        if self._shim is not None:
            with suppress(self._brainflow.BrainFlowError):
                self._shim.release_session()
            # Only now: a shim that is collected releases any session like its own.
            self._shim = None
