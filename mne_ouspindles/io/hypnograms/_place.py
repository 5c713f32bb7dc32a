"""Putting a hypnogram on a recording's clock."""

import mne
import numpy as np

from ..._util.log import warn
from ...recording import Reader, Staging, infer_epoch
from ._read import Hypnogram, read_scoring, to_annotations


def place_hypnogram(hypnogram: Hypnogram | None, reader: Reader) -> Staging:
    """Return the stages for a recording."""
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
