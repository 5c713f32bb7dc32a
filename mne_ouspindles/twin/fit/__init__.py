"""One focus per band: by likelihood, and by the estimators of Michel et al."""

from ._analysis import IN_EPISODES, METHODS, fit_ou, plan_fit
from ._events import fit_events
from ._moments import ESTIMATORS, with_jackknife
from ._result import OUFit

__all__ = [
    "ESTIMATORS",
    "IN_EPISODES",
    "METHODS",
    "OUFit",
    "fit_events",
    "fit_ou",
    "plan_fit",
    "with_jackknife",
]
