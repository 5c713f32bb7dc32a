"""Any board of BrainFlow as a source."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne

from ...io import describe_board, load_brainflow
from ...recording import Picks, resolve_picks
from .._base import Item, Source, Stream
from .._timeline import Counter, CyclicCounter, OpenCounter, Timeline

_POLL = 0.005  # s
_QUIET = 1.5  # s without data, after which held samples are given up
# The step of the packet counter, by BrainFlow's name, where it is known to wrap at 256.
_COUNTER_STEPS = {"Synthetic": 1, "Cyton": 1, "CytonWifi": 1, "CytonDaisy": 2}


class BoardSource(Source):
    """The EEG channels of a BrainFlow board, in volts.

    Lost packets become gaps, and duplicates are dropped.

    Parameters
    ----------
    board : str | int
        BrainFlow's name or id, such as ``"cyton"``, ``"muse_2"`` or ``"synthetic"``.
    picks : list of str | list of int | None
        The EEG channels to use. All by default.
    commands : list of str
        Sent to the board with ``config_board`` at each connection.
    **params
        Fields of ``BrainFlowInputParams``, such as ``serial_port`` or ``mac_address``.
        The board ``"playback_file"`` needs ``file`` and ``master_board``, and the
        stream ends with the file.
    """

    def __init__(
        self,
        board: str | int,
        *,
        picks: Picks = None,
        commands: Sequence[str] = (),
        **params: Any,
    ) -> None:
        self._brainflow = load_brainflow()
        self._shim: Any = None
        self._commands = [commands] if isinstance(commands, str) else list(commands)
        self._remaining: int | None = None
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
                "another needs master_board (--master-board on the command line)."
            )
        count = len(rows["eeg_channels"])
        names = rows.get("eeg_names", "").split(",")
        if len(set(names)) != count or not all(names):
            names = [f"EEG {number + 1}" for number in range(count)]
        self.sfreq = float(rows["sampling_rate"])
        picked, _ = resolve_picks(mne.create_info(names, self.sfreq, "eeg"), picks)
        self.ch_names = [names[pick] for pick in picked]
        self.units = ["V"] * len(picked)
        self._rows = rows
        self._eeg = [rows["eeg_channels"][pick] for pick in picked]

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

    def _counter(self) -> Counter:
        step = _COUNTER_STEPS.get(self._rows["name"])
        return CyclicCounter(step) if step else OpenCounter()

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
        if port and os.name == "posix" and not Path(port).exists():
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
        self._timeline = Timeline(self.sfreq, self._counter())
        self._connect()

    def start(self, stream: Stream) -> None:
        """Start the board's stream."""
        self._begin()

    def read(self) -> list[Item] | None:
        """Drain BrainFlow's buffer."""
        time.sleep(_POLL)
        if self._remaining is not None and self._remaining <= 0:
            return self._timeline.flush() or None
        if self._shim is None:
            return []
        try:
            rows = self._shim.get_board_data()
        except self._brainflow.BrainFlowError:
            return []  # which the runner takes for silence
        if not rows.shape[1]:
            quiet = time.monotonic() - self._heard > _QUIET
            return self._timeline.flush() if quiet else []
        self._heard = time.monotonic()
        if self._remaining is not None:
            self._remaining -= rows.shape[1]
        return self._timeline.push(
            rows[self._eeg] * 1e-6,
            rows[self._rows["timestamp_channel"]],
            rows[self._rows["package_num_channel"]],
        )

    def reconnect(self) -> None:
        """Open a new session. A file that plays back only pauses, and is left alone."""
        if self._remaining is None:
            self.close()
            self._timeline.restart(self._counter())
            self._connect()
            self._begin()

    def close(self) -> None:
        """Release the session."""
        if self._shim is not None:
            with suppress(self._brainflow.BrainFlowError):
                self._shim.release_session()
            # Only now: a shim that is collected releases any session like its own.
            self._shim = None
