"""Whether a hypnogram fits the signal."""

from ._analysis import check_hypnogram
from ._result import HypnogramCheck

__all__ = ["HypnogramCheck", "check_hypnogram"]
