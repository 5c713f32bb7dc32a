"""The envelope's drift by the passage method (Duchet et al.)."""

from ._analysis import envelope_drift, plan_drift
from ._result import EnvelopeDrift

__all__ = ["EnvelopeDrift", "envelope_drift", "plan_drift"]
