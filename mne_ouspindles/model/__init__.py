"""Mathematics of the Ornstein–Uhlenbeck focus, on plain arrays."""

from ._process import OUProcess

__all__ = ["OUProcess"]
