"""What an anaesthetist looks for first: suppressions and their ratio."""

from .suppressions import Suppressions, detect_suppressions, plan_suppressions

__all__ = ["Suppressions", "detect_suppressions", "plan_suppressions"]
