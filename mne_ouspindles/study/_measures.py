"""The measures of a cohort, and where each stands in a recording's results."""

from typing import NamedTuple

from ..report import ARCHITECTURE
from ..sleep import SLEEP_BANDS


class Measure(NamedTuple):
    """A column of one of an analysis's tables."""

    analysis: str
    column: str
    label: str  # with {} for the channels' unit
    rows: tuple[str, str] | None = None  # a column, and its value in the rows to take
    less: str | None = None  # a column to subtract
    table: str = "summary"  # where a result has none such, its data frame
    logarithm: bool = False
    clustered: bool = False  # whether the scalp is searched for clusters

    @property
    def scaled(self) -> bool:
        """Whether it depends on the signal's unit."""
        return "{}" in self.label


PHASE = "slow_wave_phase"  # an angle, which has no median and no ranks
_COUPLED, _EVERY = "slow_wave_coupling", ("type", "all")
OVERVIEW = {
    "spindle_density": Measure("spindles", "density", "Spindle density (1/min)"),
    "spindle_duration": Measure("spindles", "duration", "Spindle duration (s)"),
    "spindle_freq": Measure("spindles", "freq", "Spindle frequency (Hz)"),
    "slow_wave_density": Measure("slow_waves", "density", "Slow waves (1/min)"),
    "slow_wave_duration": Measure("slow_waves", "duration", "Slow-wave duration (s)"),
    "slow_wave_share": Measure(
        _COUPLED, "share", "Share on slow waves, less chance", _EVERY, "chance"
    ),
    "slow_wave_locking": Measure(_COUPLED, "locking", "Locking to slow waves", _EVERY),
    PHASE: Measure(_COUPLED, "phase", "Phase on the slow wave", _EVERY),
    "burst_duration": Measure("profile", "duration", "Burst duration (s)"),
    "bddl": Measure("nonlinearity", "bddl", "Burst non-linearity (BDDL)"),
    "decay": Measure("fit", "decay", "Decay (1/s)"),
    "freq": Measure("fit", "freq", "Frequency of the focus (Hz)"),
    "episode_decay": Measure("twin", "decay", "Decay in episodes (1/s)"),
    "episode_freq": Measure("twin", "freq", "Frequency in episodes (Hz)"),
    "episode_rate": Measure("twin", "episode_rate", "Rate of episodes (1/s)"),
    "episode_duration": Measure("twin", "episode_duration", "Episode duration (s)"),
    "k_laminar": Measure(
        "intermittency", "k", "k of the gaps (1/s)", ("phase", "laminar")
    ),
    "k_turbulent": Measure(
        "intermittency", "k", "k of the events (1/s)", ("phase", "turbulent")
    ),
    "suppression_ratio": Measure(
        "suppressions", "suppression_ratio", "Share of time iso-electric"
    ),
    "alpha_suppression_ratio": Measure(
        "suppressions", "alpha_suppression_ratio", "Share in alpha suppression"
    ),
}
MEASURES = OVERVIEW | {
    "spindle_amplitude": Measure("spindles", "amplitude", "Spindle amplitude ({})"),
    "slow_wave_amplitude": Measure(
        "slow_waves", "amplitude", "Slow-wave amplitude ({})"
    ),
    "slow_wave_slope": Measure("slow_waves", "slope", "Slow-wave slope ({}/s)"),
}
_PATTERNS = "spindle_patterns"
for _kind in ("slow", "fast"):
    for _column, _text in (
        ("density", "density (1/min)"),
        ("amplitude", "amplitude ({})"),
        ("duration", "duration (s)"),
        ("freq", "frequency (Hz)"),
    ):
        MEASURES[f"{_kind}_spindle_{_column}"] = Measure(
            _PATTERNS,
            _column,
            f"{_kind.capitalize()}-spindle {_text}",
            ("type", _kind),
            table="types",
        )
MEASURES |= {
    f"spindle_density_{part.replace(' ', '_')}": Measure(
        _PATTERNS,
        "density",
        f"Spindle density, {part} (1/min)",
        ("part", part),
        table="parts",
    )
    for part in ("first half", "second half", *(f"cycle {n}" for n in range(1, 5)))
}
MEASURES |= {
    "train_density": Measure(_PATTERNS, "train_density", "Spindle trains (1/min)"),
    "train_length": Measure(_PATTERNS, "train_length", "Spindles in a train"),
    "train_interval": Measure(_PATTERNS, "interval", "Interval within trains (s)"),
    "train_share": Measure(_PATTERNS, "share", "Share of spindles in trains"),
    "infraslow_strength": Measure("infraslow", "strength", "Infraslow strength"),
    "infraslow_freq": Measure("infraslow", "peak_freq", "Infraslow peak (Hz)"),
    "k_complex_density": Measure("k_complexes", "density", "K-complexes (1/min)"),
    "k_complex_amplitude": Measure(
        "k_complexes", "amplitude", "K-complex amplitude ({})"
    ),
}
for _event in ("spindle", "slow wave"):
    MEASURES[f"cue_{_event.replace(' ', '_')}_excess"] = Measure(
        "cues",
        "excess",
        f"{_event.capitalize()}s after cues, less chance (1/min)",
        ("event", _event),
    )
for _band in SLEEP_BANDS:
    MEASURES[f"{_band}_log_power"] = Measure(
        "band_power",
        "power",
        f"{_band.capitalize()} power (log10 {{}}²)",
        ("band", _band),
        logarithm=True,
    )
    MEASURES[f"{_band}_relative_power"] = Measure(
        "band_power", "relative", f"Relative {_band} power", ("band", _band)
    )
MEASURES |= {n: Measure("architecture", n, label) for n, label in ARCHITECTURE.items()}
_CLUSTERED = (
    "spindle_density spindle_amplitude spindle_duration spindle_freq slow_wave_density "
    "slow_wave_amplitude burst_duration slow_spindle_density fast_spindle_density "
    "delta_log_power sigma_log_power"
)
MEASURES |= {n: MEASURES[n]._replace(clustered=True) for n in _CLUSTERED.split()}
