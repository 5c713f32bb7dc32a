"""Cross-frequency coupling functions, and wavelet power by stage."""

from ._analysis import coupling_functions
from ._basis import coupling_similarity
from ._coupling import Coupling
from ._group import CouplingGroup, compare_coupling_group
from ._inference import PhaseCoupling, infer_coupling
from ._power import WaveletPower, wavelet_power

__all__ = [
    "Coupling",
    "CouplingGroup",
    "PhaseCoupling",
    "WaveletPower",
    "compare_coupling_group",
    "coupling_functions",
    "coupling_similarity",
    "infer_coupling",
    "wavelet_power",
]
