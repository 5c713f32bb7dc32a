"""Opening the user's data and hypnogram for an analysis."""

from ..recording import Inst, Picks, Reader, Recording, Stages
from .hypnograms import Hypnogram, place_hypnogram


def open_recording(
    inst: Inst,
    *,
    picks: Picks = None,
    reject_by_annotation: bool = True,
    hypnogram: Hypnogram | None = None,
    stages: Stages = None,
    min_span: float = 0.0,
    split_stages: bool = True,
    n_jobs: int | None = None,
) -> Recording:
    """Return the usable part of a Raw or Epochs.

    Spans under ``min_span`` seconds are left out, and data that could hold none are
    refused. ``stages=None`` selects every stage.
    """
    reader = Reader(inst)
    return Recording(
        reader,
        picks=picks,
        reject_by_annotation=reject_by_annotation,
        hypnogram=place_hypnogram(hypnogram, reader),
        stages=stages,
        min_span=min_span,
        split_stages=split_stages,
        n_jobs=n_jobs,
    )
