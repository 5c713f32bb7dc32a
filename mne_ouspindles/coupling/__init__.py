"""Cross-frequency coupling functions, and wavelet power by stage."""

from ._basis import coupling_similarity
from ._kinds import verdicts
from .functions import (
    Coupling,
    PairTables,
    Tested,
    coupling_functions,
    pair_label,
    plan_coupling,
    scalp_kinds,
)
from .group import MEAN, CouplingGroup, compare_coupling_group
from .inference import PhaseCoupling, infer_coupling
from .power import WaveletPower, plan_power, power_unit, wavelet_power

__all__ = [
    "MEAN",
    "Coupling",
    "CouplingGroup",
    "PairTables",
    "PhaseCoupling",
    "Tested",
    "WaveletPower",
    "compare_coupling_group",
    "coupling_functions",
    "coupling_similarity",
    "infer_coupling",
    "pair_label",
    "plan_coupling",
    "plan_power",
    "power_unit",
    "scalp_kinds",
    "verdicts",
    "wavelet_power",
]
