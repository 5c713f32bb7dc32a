"""Sleep beyond its spindles."""

from ._staging import AutomaticStages, stage_night
from .check import HypnogramCheck, check_hypnogram, plan_check
from .locking import SlowWaveCoupling, plan_slow_wave_coupling, slow_wave_coupling
from .slow_waves import SlowWaves, detect_slow_waves, plan_slow_waves

__all__ = [
    "AutomaticStages",
    "HypnogramCheck",
    "SlowWaveCoupling",
    "SlowWaves",
    "check_hypnogram",
    "detect_slow_waves",
    "plan_check",
    "plan_slow_wave_coupling",
    "plan_slow_waves",
    "slow_wave_coupling",
    "stage_night",
]
