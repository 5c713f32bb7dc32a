"""The attribute ``.ou`` of Raw and Epochs, through which every analysis is a method."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from mne import BaseEpochs
from mne.io import BaseRaw

from . import anesthesia, bursts, coupling, recording, sleep, spindles, twin
from .recording import Inst

_P = ParamSpec("_P")
_R = TypeVar("_R")


def _method(
    analysis: Callable[Concatenate[Inst, _P], _R],
) -> Callable[Concatenate[Any, _P], _R]:
    @functools.wraps(analysis)
    def method(self: "Analyses", /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        return analysis(self._inst, *args, **kwargs)

    return method


class Analyses:
    """The analyses of mne-ouspindles, applied to this Raw or these Epochs."""

    def __init__(self, inst: Inst) -> None:
        self._inst = inst

    def __repr__(self) -> str:
        names = ", ".join(name for name in dir(self) if not name.startswith("_"))
        return f"<Analyses | {names}>"

    annotate_artefacts = _method(recording.annotate_artefacts)
    detect_spindles = _method(spindles.detect_spindles)
    measure_spindles = _method(spindles.measure_spindles)
    detect_slow_waves = _method(sleep.detect_slow_waves)
    slow_wave_coupling = _method(sleep.slow_wave_coupling)
    cue_response = _method(sleep.cue_response)
    band_power = _method(sleep.band_power)
    infraslow_rhythm = _method(sleep.infraslow_rhythm)
    check_hypnogram = _method(sleep.check_hypnogram)
    detect_suppressions = _method(anesthesia.detect_suppressions)
    fit_ou = _method(twin.fit_ou)
    project_ou = _method(twin.project_ou)
    track_ou = _method(twin.track_ou)
    burst_profile = _method(bursts.burst_profile)
    burst_nonlinearity = _method(bursts.burst_nonlinearity)
    envelope_drift = _method(bursts.envelope_drift)
    coupling_functions = _method(coupling.coupling_functions)
    wavelet_power = _method(coupling.wavelet_power)


def register() -> None:
    """Add ``.ou``. It stores nothing, so the data still copy, pickle and save."""
    BaseRaw.ou = BaseEpochs.ou = property(Analyses, doc=Analyses.__doc__)
