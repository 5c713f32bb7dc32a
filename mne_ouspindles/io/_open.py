"""Opening the user's data and hypnogram for an analysis."""

import mne
import numpy as np

from .._util.log import warn
from ..recording import Inst, Picks, Reader, Recording, Stages, Staging, infer_epoch
from .hypnograms import Hypnogram, read_scoring, to_annotations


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
        hypnogram=_load_hypnogram(hypnogram, reader),
        stages=stages,
        min_span=min_span,
        split_stages=split_stages,
        n_jobs=n_jobs,
    )


def _load_hypnogram(hypnogram: Hypnogram | None, reader: Reader) -> Staging:
    if hypnogram is None:
        return None
    scoring, epoch = read_scoring(hypnogram), None
    if scoring.onsets is None and scoring.epoch is None:
        stages = np.array(scoring.stages)
        if reader.is_epochs and (own := _per_epoch(stages, reader.inst)) is not None:
            return own
        epoch = infer_epoch(stages, reader)
        if reader.is_epochs:
            warn(
                f"The hypnogram has {len(stages)} labels for {len(reader.inst)} "
                f"epochs, so they count as {epoch:g} s each from the start of "
                "acquisition. To state that, pass it through read_hypnogram."
            )
    return to_annotations(scoring, epoch, "The hypnogram")


def _per_epoch(stages: np.ndarray, epochs: mne.BaseEpochs) -> np.ndarray | None:
    """Return each epoch's label, if there is one per epoch before or after dropping."""
    if len(stages) == len(epochs):
        return stages
    if len(stages) == len(epochs.drop_log):
        return stages[epochs.selection]
    made = [i for i, why in enumerate(epochs.drop_log) if "IGNORED" not in why]
    if len(stages) == len(made):
        return stages[np.searchsorted(made, epochs.selection)]
    return None
