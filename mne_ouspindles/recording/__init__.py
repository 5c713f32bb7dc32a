"""The one door to MNE data: picks, clean spans, stages, blocks and times."""

from ._annotations import Clock, annotated_faults, has_joins, is_fault
from ._bands import BANDS, Band, Bands, Edges, name_bands, resolve_band
from ._filters import warn_of_filters, warn_of_lost_bands
from ._layout import Layout
from ._picks import Picks, resolve_picks
from ._quality import QualityScan
from ._reader import Inst, Reader
from ._recording import Block, Recording, Span
from ._stages import (
    ALL,
    NREM,
    STAGES,
    UNSCORED,
    Stages,
    Staging,
    to_stage,
)

__all__ = [
    "ALL",
    "BANDS",
    "NREM",
    "STAGES",
    "UNSCORED",
    "Band",
    "Bands",
    "Block",
    "Clock",
    "Edges",
    "Inst",
    "Layout",
    "Picks",
    "QualityScan",
    "Reader",
    "Recording",
    "Span",
    "Stages",
    "Staging",
    "annotated_faults",
    "has_joins",
    "is_fault",
    "name_bands",
    "resolve_band",
    "resolve_picks",
    "to_stage",
    "warn_of_filters",
    "warn_of_lost_bands",
]
