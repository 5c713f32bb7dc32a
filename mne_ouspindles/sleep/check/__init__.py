"""Whether a hypnogram fits the signal."""

from ._analysis import check_hypnogram, plan_check
from ._result import HypnogramCheck

__all__ = ["HypnogramCheck", "check_hypnogram", "plan_check"]
