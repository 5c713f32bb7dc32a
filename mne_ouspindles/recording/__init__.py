"""The one door to MNE data: picks, clean spans, stages, blocks and times."""

from ._annotations import FAULTS
from ._bands import BANDS, Band, resolve_band
from ._filters import warn_of_filters, warn_of_lost_bands
from ._layout import Layout
from ._reader import Inst, Reader
from ._recording import Block, Picks, Recording, Span
from ._stages import ALL, STAGES, UNSCORED, infer_epoch, labels_to_annotations, to_stage

__all__ = [
    "ALL",
    "BANDS",
    "FAULTS",
    "STAGES",
    "UNSCORED",
    "Band",
    "Block",
    "Inst",
    "Layout",
    "Picks",
    "Reader",
    "Recording",
    "Span",
    "infer_epoch",
    "labels_to_annotations",
    "resolve_band",
    "to_stage",
    "warn_of_filters",
    "warn_of_lost_bands",
]
