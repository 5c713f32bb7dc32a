"""The closed loop: rules for stimuli, their outputs, and the phases that were hit."""

from ._analysis import measure_stimuli
from ._logbook import Logbook
from ._result import Stimuli
from ._stimulator import Stimulator
from ._trigger import Trigger

__all__ = ["Logbook", "Stimulator", "Stimuli", "Trigger", "measure_stimuli"]
