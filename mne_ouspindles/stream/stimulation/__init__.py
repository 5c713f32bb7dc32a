"""The closed loop: rules for stimuli, their outputs, and the phases that were hit."""

from ._analysis import measure_stimuli
from ._result import Stimuli
from ._stimulator import Stimulator, label
from ._trigger import Trigger

__all__ = ["Stimulator", "Stimuli", "Trigger", "label", "measure_stimuli"]
