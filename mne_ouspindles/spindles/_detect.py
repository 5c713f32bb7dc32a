"""The one entry point to the three detectors."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._util.checks import check_option, check_positive
from .._util.log import Verbose, with_verbose
from ..io import open_recording
from ..recording import Band, Inst, Picks, Reader, Recording, resolve_band
from . import _envelope
from ._features import AMPLITUDE, FIELDS, PEAK
from ._settings import LONGEST, Settings
from ._signal import get_front
from ._spindles import Spindles
from ._table import event_table

_DETECTORS = {"envelope": _envelope.detect_envelope}


@with_verbose
def detect_spindles(
    inst: Inst,
    band: Band = "sigma",
    *,
    method: str = "contrast",
    threshold: float | tuple[float, float] | None = None,
    duration: tuple[float, float] | None = None,
    window: float | None = None,
    relative_to: str = "signal",
    split_freq: float | None = None,
    picks: Picks = None,
    hypnogram: Any = None,
    stages: str | Sequence[str] | None = None,
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Spindles:
    """Find spindles."""
    check_option("method", method, _DETECTORS)
    sfreq = Reader(inst).sfreq
    band = resolve_band(band, sfreq)
    front = get_front(sfreq, band)
    settings = Settings(
        front,
        threshold or (1.0, 3.0),
        duration or (0, LONGEST),
        window,
        relative_to,
        split_freq or sum(band) / 2,
    )
    recording = open_recording(
        inst,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        hypnogram=hypnogram,
        stages=("N2", "N3") if stages is None and hypnogram is not None else stages,
        min_span=front.min_span,
        split_stages=False,
        n_jobs=n_jobs,
    )
    found = _DETECTORS[method](recording, settings)
    tables = {"main": _tabulate(recording, found), "spans": recording.span_table()}
    return Spindles._from_recording(
        recording, tables, params={"method": method, "band": band}
    )


def _tabulate(recording: Recording, found: list[np.ndarray]) -> Any:
    """Return the events whose peak lies in a selected stage, in SI units."""
    rows, counts = np.concatenate(found), [len(events) for events in found]
    amplitudes = [AMPLITUDE, FIELDS.index("so_amplitude")]
    rows[:, amplitudes] *= np.repeat(recording.scale, counts)[:, None]
    channels = np.repeat(np.array(recording.ch_names, dtype=object), counts)
    stages = recording.stage_at(np.floor(rows[:, PEAK] * recording.sfreq))
    keep = np.isin(stages, recording.stages)
    return event_table(rows[keep], channels[keep], stages[keep], recording.layout)
