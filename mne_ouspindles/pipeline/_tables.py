"""The tables that a result is written as, and the units of their columns."""

import re
from typing import Any

import pandas as pd

# Tables beside the main one, as attributes or methods of the result.
_EXTRAS = {
    "Spindles": ("summary", "dropped"),
    "SlowWaves": ("summary", "dropped"),
    "SleepArchitecture": ("cycles",),
    "SpindlePatterns": ("types", "parts"),
    "Suppressions": ("summary", "ratio"),
    "BurstNonlinearity": ("sweep",),
    "SwitchingFit": ("kinds",),
    "OUTrack": ("regimes", "summary"),
    "OUProjection": ("background", "band_errors"),
    "BurstProfile": ("summary", "bursts", "pink_noise_control"),
    "EnvelopeDrift": ("summary",),
    "BurstGroup": ("subjects",),
    "CouplingGroup": ("subjects", "compare_stages", "trend", "front_to_back"),
}
# The first pattern that matches "table.column" decides. U is the channel's unit.
_UNITS = {
    r"architecture\.(time_in_bed|sleep_period|.*_(time|latency|duration)|waso)": "min",
    r"architecture.*_minutes": "min",
    r"spindle_patterns.*density|cues\.(rate|chance|excess)": "1/min",
    r"spindle_patterns\.interval": "s",
    r"profile_pink_noise_control\.noise(_sem)?": "s",
    r"slow_waves(_summary)?\.((least_)?depth|least_amplitude)": "U",
    r"slow_waves(_summary)?\.slope": "U/s",
    r"slow_waves\.(crossing|crest)": "s",
    r"slow_waves_summary\.density|heartbeat\.pulse": "1/min",
    r"suppressions_summary\.(alpha_)?(total|longest)": "s",
    r"track\.spectral_edge": "Hz",
    r"slow_wave_coupling\.phase(_low|_high)?": "rad",
    r"(profile|profile_bursts)\.(amplitude|amplitude_sem|threshold)|drift\.level": "SD",
    r"drift\.(drift|direct)(_sem)?": "SD/s",
    r"drift_summary\.noise_sd": "SD/√s",
    r"statistics\.(mean|value.*)": "U for amplitude; else s (mean) or 1/s (value)",
    r"twin(_kinds)?\.(episode_rate|quiet_decay)(_low|_high)?": "1/s",
    r"twin(_kinds)?\.episode_duration(_low|_high)?": "s",
    r"twin\.quiet_noise(_low|_high)?": "U²/s",
    r"(spindles_summary|intermittency)\.(surrogate_)?density": "1/min",
    r"intermittency\.surrogate_k": "1/s",
    r"coupling\.pac_phase": "rad",
    r"projection_background\.(density|floor)": "U²/Hz",
    r".*\.(decay|k)(_low|_high)?|.*\.(A|rate|rate_sem)|drift_summary\.slope": "1/s",
    r".*\.(freq(_spread)?(_low|_high)?|peak_freq|low|high|knee|wasserstein)": "Hz",
    r".*\.noise(_low|_high)?": "U²/s",
    r"coupling\.((driver_|average_)?strength|floor|threshold|excess)": "rad/s",
    r".*\.(twin_)?event_rate": "1/min",
    r".*\.(twin_)?suppression_duration": "s",
    r".*\.(variance|band_power|power)": "U²",
    r".*\.(amplitude|amplitude_si|so_amplitude|sd)": "U",
    r".*\.(onset|duration|duration_sem|peak|trough|waxing|waning|time|dt)": "s",
    r"intermittency\.(mean|shortest)|hypnogram_check\.shift": "s",
    r".*\.chirp": "Hz/s",
    r".*\.so_phase": "rad",
    r".*\.minutes": "min",
    r".*\.percentile": "%",
}
UNITS_NOTE = (
    "U is the channel's unit, and SD the standard deviation of its band-passed signal. "
    "Times count from the first sample. Columns that are not listed have no unit."
)


def tables_of(name: str, result: Any) -> dict[str, pd.DataFrame]:
    """Return a result's tables by the name of their file."""
    tables = {name: result.to_data_frame()}
    for extra in _EXTRAS.get(type(result).__name__, ()):
        value = getattr(result, extra)
        tables[f"{name}_{extra}"] = value() if callable(value) else value
    return tables


def units_of(name: str, table: pd.DataFrame) -> dict[str, str]:
    """Return the unit of each column that has one."""
    units, name = {}, name.replace("k_complexes", "slow_waves")
    for column in table.select_dtypes("number").columns:
        for pattern, unit in _UNITS.items():
            if re.fullmatch(pattern, f"{name}.{column}"):
                units[column] = unit
                break
    return units
