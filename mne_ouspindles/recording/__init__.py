"""The one door to MNE data: picks, faults, stages and prepared channels."""

from ._analysis import HEARTBEAT, Analysis, Survey, run_together
from ._annotations import Clock, annotated_faults, has_joins, is_fault
from ._bands import BANDS, Band, Bands, Edges, followed_bands, name_bands, resolve_band
from ._channel import SUPPRESSED, Channel, Scope, Spans
from ._electrodes import (
    OLD_NAMES,
    contact_of,
    electrode_of,
    is_lettered,
    scalp_sites,
    site_of,
)
from ._filters import Need, centres_of, warn_of_projectors
from ._highpass import resolve_highpass, warn_of_highpass
from ._layout import Layout, sensor_positions
from ._lazy import LazyRaw, Origin, Rows
from ._marks import annotate_artefacts, fault_annotations, find_faults
from ._picks import UNUSED, Picks, picks_by_type, resolve_picks
from ._reader import Inst, Reader
from ._recording import Recording
from ._references import (
    REFERENCES,
    Derivation,
    Reference,
    plan_derivations,
    resolve_reference,
)
from ._scale import IMPLAUSIBLE
from ._stages import (
    ALL,
    NREM,
    SLEEP_STAGES,
    STAGES,
    UNSCORED,
    Stages,
    Staging,
    resolve_stages,
    to_stage,
)
from ._suppressions import RATIOS, Quiet

__all__ = [
    "ALL",
    "BANDS",
    "HEARTBEAT",
    "IMPLAUSIBLE",
    "NREM",
    "OLD_NAMES",
    "RATIOS",
    "REFERENCES",
    "SLEEP_STAGES",
    "STAGES",
    "SUPPRESSED",
    "UNSCORED",
    "UNUSED",
    "Analysis",
    "Band",
    "Bands",
    "Channel",
    "Clock",
    "Derivation",
    "Edges",
    "Inst",
    "Layout",
    "LazyRaw",
    "Need",
    "Origin",
    "Picks",
    "Quiet",
    "Reader",
    "Recording",
    "Reference",
    "Rows",
    "Scope",
    "Spans",
    "Stages",
    "Staging",
    "Survey",
    "annotate_artefacts",
    "annotated_faults",
    "centres_of",
    "contact_of",
    "electrode_of",
    "fault_annotations",
    "find_faults",
    "followed_bands",
    "has_joins",
    "is_fault",
    "is_lettered",
    "name_bands",
    "picks_by_type",
    "plan_derivations",
    "resolve_band",
    "resolve_highpass",
    "resolve_picks",
    "resolve_reference",
    "resolve_stages",
    "run_together",
    "scalp_sites",
    "sensor_positions",
    "site_of",
    "to_stage",
    "warn_of_highpass",
    "warn_of_projectors",
]
