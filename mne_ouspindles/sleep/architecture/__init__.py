"""What a hypnogram says of a night."""

from ._analysis import architecture_of, sleep_architecture
from ._cycles import find_cycles, sleep_period
from ._result import SleepArchitecture

__all__ = [
    "SleepArchitecture",
    "architecture_of",
    "find_cycles",
    "sleep_architecture",
    "sleep_period",
]
