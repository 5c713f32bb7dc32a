"""A focus that is driven in episodes, as sleep spindles and beta bursts are."""

from ._analysis import plan_switching
from ._result import SwitchingFit

__all__ = ["SwitchingFit", "plan_switching"]
