"""Sleep beyond its spindles."""

from ._staging import AutomaticStages, stage_night
from .architecture import SleepArchitecture, architecture_of, sleep_architecture
from .check import HypnogramCheck, check_hypnogram, plan_check
from .cues import CueResponse, cue_response
from .infraslow import InfraslowRhythm, infraslow_rhythm, plan_infraslow
from .locking import SlowWaveCoupling, plan_slow_wave_coupling, slow_wave_coupling
from .patterns import SpindlePatterns, spindle_patterns
from .power import SLEEP_BANDS, BandPower, band_power, plan_band_power
from .slow_waves import SlowWaves, detect_slow_waves, plan_slow_waves

__all__ = [
    "SLEEP_BANDS",
    "AutomaticStages",
    "BandPower",
    "CueResponse",
    "HypnogramCheck",
    "InfraslowRhythm",
    "SleepArchitecture",
    "SlowWaveCoupling",
    "SlowWaves",
    "SpindlePatterns",
    "architecture_of",
    "band_power",
    "check_hypnogram",
    "cue_response",
    "detect_slow_waves",
    "infraslow_rhythm",
    "plan_band_power",
    "plan_check",
    "plan_infraslow",
    "plan_slow_wave_coupling",
    "plan_slow_waves",
    "sleep_architecture",
    "slow_wave_coupling",
    "spindle_patterns",
    "stage_night",
]
