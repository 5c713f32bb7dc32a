"""Mathematics of the Ornstein–Uhlenbeck focus, on plain arrays."""

from ._background import colour, simulate_background, simulate_spectrum, white_noise
from ._coupled import CoupledOU
from ._process import OUProcess, count_samples, recur
from ._switching import SwitchingOU
from ._varying import VaryingOU

__all__ = [
    "CoupledOU",
    "OUProcess",
    "SwitchingOU",
    "VaryingOU",
    "colour",
    "count_samples",
    "recur",
    "simulate_background",
    "simulate_spectrum",
    "white_noise",
]
