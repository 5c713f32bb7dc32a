"""Transient brain rhythms in MNE-Python, around the Ornstein–Uhlenbeck focus.

The names in ``__all__`` and in ``stream.__all__`` are public. All else may change.
"""

from . import _plugin, stream
from ._util.checks import UnusableDataError
from ._version import __version__
from .anesthesia import Suppressions, detect_suppressions
from .bursts import (
    BurstComparison,
    BurstGroup,
    BurstNonlinearity,
    BurstProfile,
    EnvelopeDrift,
    EnvelopeFit,
    EnvelopeModel,
    WilsonCowan,
    WilsonCowanFit,
    burst_nonlinearity,
    burst_profile,
    compare_burst_group,
    compare_bursts,
    envelope_drift,
    fit_envelope_model,
    fit_wilson_cowan,
    make_surrogates,
)
from .coupling import (
    Coupling,
    CouplingGroup,
    PhaseCoupling,
    WaveletPower,
    compare_coupling_group,
    coupling_functions,
    coupling_similarity,
    infer_coupling,
    wavelet_power,
)
from .io import read_hypnogram, read_raw
from .model import CoupledOU, OUProcess, SwitchingOU, VaryingOU
from .recording import annotate_artefacts
from .report import add_to_report
from .results import read_result
from .simulation import Simulation, simulate_raw
from .sleep import (
    HypnogramCheck,
    SlowWaveCoupling,
    SlowWaves,
    check_hypnogram,
    detect_slow_waves,
    slow_wave_coupling,
)
from .spindles import (
    Intermittency,
    RunsTest,
    SpindleComparison,
    Spindles,
    SpindleStatistics,
    detect_spindles,
    measure_spindles,
    runs_test,
)
from .twin import (
    OUFit,
    OUProjection,
    OUTrack,
    SwitchingFit,
    fit_ou,
    project_ou,
    track_ou,
)

__all__ = [
    "BurstComparison",
    "BurstGroup",
    "BurstNonlinearity",
    "BurstProfile",
    "CoupledOU",
    "Coupling",
    "CouplingGroup",
    "EnvelopeDrift",
    "EnvelopeFit",
    "EnvelopeModel",
    "HypnogramCheck",
    "Intermittency",
    "OUFit",
    "OUProcess",
    "OUProjection",
    "OUTrack",
    "PhaseCoupling",
    "RunsTest",
    "Simulation",
    "SlowWaveCoupling",
    "SlowWaves",
    "SpindleComparison",
    "SpindleStatistics",
    "Spindles",
    "Suppressions",
    "SwitchingFit",
    "SwitchingOU",
    "UnusableDataError",
    "VaryingOU",
    "WaveletPower",
    "WilsonCowan",
    "WilsonCowanFit",
    "__version__",
    "add_to_report",
    "annotate_artefacts",
    "burst_nonlinearity",
    "burst_profile",
    "check_hypnogram",
    "compare_burst_group",
    "compare_bursts",
    "compare_coupling_group",
    "coupling_functions",
    "coupling_similarity",
    "detect_slow_waves",
    "detect_spindles",
    "detect_suppressions",
    "envelope_drift",
    "fit_envelope_model",
    "fit_ou",
    "fit_wilson_cowan",
    "infer_coupling",
    "make_surrogates",
    "measure_spindles",
    "project_ou",
    "read_hypnogram",
    "read_raw",
    "read_result",
    "runs_test",
    "simulate_raw",
    "slow_wave_coupling",
    "stream",
    "track_ou",
    "wavelet_power",
]

_plugin.register()
