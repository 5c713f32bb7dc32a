"""The one door to MNE data: picks, clean spans, stages, blocks and times."""

from ._annotations import Clock, annotated_faults, has_joins, is_fault
from ._bands import BANDS, Band, Bands, Edges, name_bands, resolve_band
from ._electrodes import (
    REFERENCES,
    Derivation,
    Reference,
    resolve_reference,
    scalp_sites,
    site_of,
)
from ._filters import warn_of_filters, warn_of_lost_bands, warn_of_projectors
from ._highpass import resolve_highpass, warn_of_highpass
from ._layout import Layout, sensor_positions
from ._lazy import LazyRaw, as_stored, at_own_rate, carry_annotations, is_lazy
from ._picks import UNUSED, Picks, analysed_picks, picks_by_type, resolve_picks
from ._reader import Inst, Reader
from ._recording import Block, Recording, Span
from ._scan import annotate_artefacts, fault_annotations, find_faults, scanned_once
from ._stages import (
    ALL,
    NREM,
    STAGES,
    UNSCORED,
    Stages,
    Staging,
    sleep_by_default,
    to_stage,
)

__all__ = [
    "ALL",
    "BANDS",
    "NREM",
    "REFERENCES",
    "STAGES",
    "UNSCORED",
    "UNUSED",
    "Band",
    "Bands",
    "Block",
    "Clock",
    "Derivation",
    "Edges",
    "Inst",
    "Layout",
    "LazyRaw",
    "Picks",
    "Reader",
    "Recording",
    "Reference",
    "Span",
    "Stages",
    "Staging",
    "analysed_picks",
    "annotate_artefacts",
    "annotated_faults",
    "as_stored",
    "at_own_rate",
    "carry_annotations",
    "fault_annotations",
    "find_faults",
    "has_joins",
    "is_fault",
    "is_lazy",
    "name_bands",
    "picks_by_type",
    "resolve_band",
    "resolve_highpass",
    "resolve_picks",
    "resolve_reference",
    "scalp_sites",
    "scanned_once",
    "sensor_positions",
    "site_of",
    "sleep_by_default",
    "to_stage",
    "warn_of_filters",
    "warn_of_highpass",
    "warn_of_lost_bands",
    "warn_of_projectors",
]
