"""Mathematics of the Ornstein–Uhlenbeck focus, on plain arrays."""

from ._background import simulate_background, simulate_spectrum
from ._coupled import CoupledOU
from ._process import OUProcess, count_samples
from ._switching import SwitchingOU
from ._varying import VaryingOU

__all__ = [
    "CoupledOU",
    "OUProcess",
    "SwitchingOU",
    "VaryingOU",
    "count_samples",
    "simulate_background",
    "simulate_spectrum",
]
