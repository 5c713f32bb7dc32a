"""A focus that is driven in episodes, as sleep spindles and beta bursts are."""

from ._analysis import fit_switching
from ._result import SwitchingFit

__all__ = ["SwitchingFit", "fit_switching"]
