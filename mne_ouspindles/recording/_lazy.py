"""A Raw whose samples this package reads, when they are asked for.

This is the only file with names of MNE's that begin with an underscore. They are what
a reader gives ``BaseRaw``: ``_read_segment_file``, which may use only ``_raw_extras``,
and the ``_init_kwargs`` with which MNE-BIDS opens the file again.
"""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import mne
import numpy as np
from mne.io import BaseRaw

Rows = np.ndarray | list[np.ndarray]  # of float32 or float64


class Samples(Protocol):
    """Channels on one time axis."""

    @property
    def n_times(self) -> int:
        """The number of samples."""

    @property
    def reads_singly(self) -> bool:
        """Whether a channel costs no more when it is read without the others."""

    def read(self, rows: Sequence[int], start: int, stop: int, out: Rows) -> None:
        """Fill ``out`` with SI values."""

    def slowdown(self, row: int) -> float:
        """Return a channel's own rate over that of the axis."""

    def at_own_rate(self, rows: Sequence[int]) -> "Samples":
        """Return some channels, on the axis of the fastest of them."""


class Origin(NamedTuple):
    """The EDF that a LazyRaw's channels come from unchanged, an entry per channel."""

    names: list[str]  # as MNE's own reader gives them
    units: list[str]
    gains: list[float] | None  # SI units per unit, if MNE can export in those

    def pick(self, rows: Sequence[int]) -> "Origin":
        """Return some of the channels."""
        return Origin(*(part and [part[row] for row in rows] for part in self))  # type: ignore[arg-type]


class Stored(NamedTuple):
    """Where the channels of a Raw lie in ``Samples``."""

    samples: Samples
    rows: dict[int, int]  # by the channel's index in the Raw
    first: int  # the Raw's first sample


class LazyRaw(BaseRaw):
    """An unloaded Raw over ``Samples``."""

    def __init__(
        self,
        info: mne.Info,
        samples: Samples,
        path: Path | None,
        first_samp: int = 0,
        origin: Origin | None = None,
    ) -> None:
        info, self.origin = info.copy(), origin
        self.stated_highpass = float(info["highpass"])  # before any filter of MNE's
        for channel in info["chs"]:
            channel.update(cal=1.0, range=1.0)
        extras = {"samples": samples, "first": first_samp, "n": info["nchan"]}
        if origin and origin.gains:
            extras["units"] = np.array(origin.gains)
        super().__init__(
            info,
            first_samps=[first_samp],
            last_samps=[first_samp + samples.n_times - 1],
            filenames=[path],
            raw_extras=[extras],
            orig_format="int" if origin else "double",
            orig_units=origin and dict(zip(info.ch_names, origin.units, strict=True)),
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray | None,
        mult: np.ndarray | None,
    ) -> None:
        own = self._raw_extras[fi]
        rows = np.arange(own["n"])[idx].tolist()
        out = data if mult is None else np.empty((len(rows), stop - start))
        own["samples"].read(rows, start - own["first"], stop - own["first"], out)
        if mult is not None:  # projectors
            data[:] = mult @ out
        elif cals is not None and (cals != 1).any():
            data *= cals

    @property
    def _init_kwargs(self) -> dict[str, Any]:
        if self.origin is None:  # MNE-BIDS would copy a file that holds other signals
            raise AttributeError(
                "These channels are derived, and no file holds them. To write them "
                "with MNE-BIDS, pass allow_preload=True and a format such as 'EDF'."
            )
        names = {"include": self.origin.names, "exclude_after_unique": True}
        return {"input_fname": self.filenames[0], **names}

    @_init_kwargs.setter
    def _init_kwargs(self, _: object) -> None:
        pass  # BaseRaw finds none outside MNE


class _Located(Exception):
    """Carries the answer of a ``_Locator`` past MNE."""


class _Locator(LazyRaw):
    """Answers a read with the place of its samples, and not with their values."""

    def _read_segment_file(  # type: ignore[override]
        self, data: np.ndarray, idx: Any, fi: int, start: int, *_: Any
    ) -> None:
        own = self._raw_extras[fi]
        rows = dict(enumerate(np.arange(own["n"])[idx].tolist()))
        raise _Located(Stored(own["samples"], rows, start - own["first"]))


def locate(inst: object) -> Stored | None:
    """Return where the data lie, if they are just what one ``Samples`` gives.

    Only MNE knows that after picking, joining and cropping, so it is made to read.
    """
    if (
        isinstance(inst, LazyRaw)
        and not inst.preload
        and len(inst.filenames) == 1
        and not any(projector["active"] for projector in inst.info["projs"])
    ):
        probe = copy.copy(inst)
        probe.__class__ = _Locator
        try:
            probe[:, :1]
        except _Located as answer:
            return answer.args[0]
    return None
