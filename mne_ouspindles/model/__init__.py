"""Mathematics of the Ornstein–Uhlenbeck focus, on plain arrays."""

from ._coupled import CoupledOU
from ._process import OUProcess
from ._varying import VaryingOU

__all__ = ["CoupledOU", "OUProcess", "VaryingOU"]
