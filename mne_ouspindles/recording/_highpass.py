"""The amplifier's high-pass, which moves the phase of slow waves ahead."""

import math
from pathlib import Path

import mne

from .._util.checks import check_positive
from .._util.log import warn
from ._lazy import LazyRaw
from ._reader import Inst

_TYPICAL = 0.8  # Hz, of a slow wave
_HARMLESS = 5.0  # degrees
_HIGHEST = 1.0  # Hz; beyond it, too little of a slow wave is left to restore
_STATING = {".edf", ".bdf", ".gdf", ".vhdr", ".eeg"}  # formats that amplifiers write


def _stated(inst: Inst) -> tuple[float, bool]:
    """Return the cutoff, and whether it comes from the header of an amplifier's file.

    ``info`` does not tell an amplifier's filter from one that MNE has applied since,
    which shifts no phase. So the header of loaded data is read again.
    """
    cutoff = float(inst.info["highpass"])
    path = Path(next(iter(getattr(inst, "filenames", None) or ()), None) or "")
    if not cutoff or path.suffix.lower() not in _STATING:
        return cutoff, False
    if not inst.preload:
        return cutoff, True
    if isinstance(inst, LazyRaw) and path.suffix.lower() in (".edf", ".bdf"):
        return min(cutoff, inst.stated_highpass), True  # MNE reads no time constants
    header = path.with_suffix(".vhdr") if path.suffix.lower() == ".eeg" else path
    try:
        own = mne.io.read_raw(header, verbose="error").info["highpass"]
    except Exception:  # the file may have gone, and MNE's parsers raise anything
        return cutoff, False
    return min(cutoff, float(own)), True


def resolve_highpass(inst: Inst, undo: float | bool | None) -> float:
    """Return the cutoff in Hz that ``undo_highpass`` asks to undo, or zero."""
    if undo is None or undo is False:
        return 0.0
    if undo is True and not (undo := _stated(inst)[0]):
        raise ValueError(
            "The recording states no high-pass. Give its cutoff in Hz as undo_highpass "
            "(--undo-highpass on the command line)."
        )
    if check_positive("undo_highpass", undo, zero=True) > _HIGHEST:
        raise ValueError(
            f"A high-pass of up to {_HIGHEST:g} Hz can be undone; got {undo:g} Hz."
        )
    return float(undo)


def warn_of_highpass(inst: Inst, *, if_unsure: bool = True) -> None:
    """Say how far a stated high-pass moves the phase of slow waves."""
    cutoff, is_amplifier = _stated(inst)
    shift = math.degrees(math.atan(cutoff / _TYPICAL))
    if shift < _HARMLESS or cutoff > _HIGHEST or not (is_amplifier or if_unsure):
        return
    warn(
        f"The recording states a high-pass at {cutoff:g} Hz. If that is an amplifier's "
        f"first-order filter, slow-wave phases read about {shift:.0f}° too high at "
        f"{_TYPICAL:g} Hz. Undo it with undo_highpass=True (--undo-highpass). If the "
        "filter had zero phase, as MNE's have, pass undo_highpass=False "
        "(--undo-highpass 0)."
    )
