"""Sleep beyond its spindles."""

from ._staging import AutomaticStages, stage_night
from .check import HypnogramCheck, check_hypnogram
from .locking import SlowWaveCoupling, slow_wave_coupling
from .slow_waves import SlowWaves, detect_slow_waves

__all__ = [
    "AutomaticStages",
    "HypnogramCheck",
    "SlowWaveCoupling",
    "SlowWaves",
    "check_hypnogram",
    "detect_slow_waves",
    "slow_wave_coupling",
    "stage_night",
]
