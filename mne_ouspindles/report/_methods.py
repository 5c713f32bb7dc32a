"""A paragraph on how the results were made, for an author to paste into a paper."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..anesthesia import Suppressions
from ..bursts import BurstNonlinearity, BurstProfile, EnvelopeDrift
from ..coupling import Coupling, WaveletPower
from ..recording import SUPPRESSED, UNSCORED
from ..results import Result
from ..sleep import HypnogramCheck, SlowWaveCoupling, SlowWaves
from ..spindles import Intermittency, Spindles, SpindleStatistics
from ..twin import OUFit, OUProjection, OUTrack, SwitchingFit

_REFERENCES = {
    "Duchet et al.": "Duchet B, Ghezzi F, Weerasinghe G, Tinkhauser G, Kühn AA, Brown "
    "P, Bick C, Bogacz R (2021). Average beta burst duration profiles provide a "
    "signature of dynamical changes between the ON and OFF medication states in "
    "Parkinson's disease. PLoS Computational Biology 17(7): e1009116.",
    "Gramfort et al.": "Gramfort A, Luessi M, Larson E, et al. (2013). MEG and EEG "
    "data analysis with MNE-Python. Frontiers in Neuroscience 7: 267.",
    "Manasova and Stankovski": "Manasova D, Stankovski T. Neural cross-frequency "
    "coupling functions in sleep.",
    "Michel et al.": "Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical "
    "twin with two dimensional Ornstein–Uhlenbeck processes of transient oscillations "
    "in EEG signal.",
    "Sun et al.": "Sun C, Fettahoglu D, Holcman D (2025). Modeling, segmenting and "
    "statistics of transient spindles via two-dimensional Ornstein-Uhlenbeck dynamics.",
    "Vallat and Walker": "Vallat R, Walker MP (2021). An open-source, high-performance "
    "tool for automated sleep staging. eLife 10: e70092.",
    "Zhuravlev et al.": "Zhuravlev MO, Akimova AS, Selskii AO, Kiselev AR (2026). "
    "Determination of the type of intermittency in the analysis of sigma rhythm "
    "spindles in the electroencephalogram of nocturnal activity of the human brain. "
    "doi:10.61011/TPL.2026.05.63284.20526.",
}
_HEARTBEAT = (
    "Where a channel showed the heartbeat, the mean of the neighbouring beats was "
    "subtracted from each beat."
)
_REFERENCED = {
    "mastoids": "the opposite mastoid",
    "linked": "the mean of the mastoids",
    "average": "their average",
    "bipolar": "the next contact on the lead",
}


def write_methods(
    results: Iterable[Result],
    versions: Mapping[str, str],
    reference: str | Sequence[str] | None,
    seed: int,
    inverted: bool = False,
) -> tuple[str, list[str]]:
    """Return the paragraph, and the references that it cites."""
    results = list(results)
    params, layout = results[0].params, results[0].layout
    names = layout.ch_names
    channels = listed(names) if len(names) <= 8 else f"{len(names)} channels"
    if reference is not None:
        named = [reference] if isinstance(reference, str) else reference
        channels += f", re-referenced to {_REFERENCED.get(named[0], listed(named))},"
    if inverted:
        channels = f"{channels.removesuffix(',')}, with the sign inverted,"
    faults = ["flat", "clipped", "missing"]
    faults += ["marked as bad"] * bool(params.get("reject_by_annotation"))
    screened = " Brief broadband artefacts were found and left out too."
    sentences = [
        f"We analysed {channels} at {layout.sfreq:g} Hz with mne-ouspindles "
        f"{versions['mne-ouspindles']} and MNE-Python {versions['mne']} (Gramfort et "
        f"al., 2013), under Python {versions['python']}.",
        f"We left out signal that was {', '.join(faults[:-1])} or {faults[-1]}."
        + screened * bool(params.get("reject_artefacts")),
        *[_HEARTBEAT] * (len(results[0].heartbeat) > 0),
        *_preparation(params),
        *filter(None, map(method, results)),
        f"Random numbers had the seed {seed}.",
    ]
    text = " ".join(sentences)
    return text, cited(text)


def cited(text: str) -> list[str]:
    """Return the references that a text names."""
    return [entry for key, entry in _REFERENCES.items() if key in text]


def _preparation(params: Mapping[str, Any]) -> Iterator[str]:
    if stager := params.get("automatic_stages"):
        yield f"Sleep was staged automatically, by {stager} (Vallat and Walker, 2021)."
    if cutoff := params.get("undo_highpass"):
        yield f"For slow waves, a first-order high-pass at {cutoff:g} Hz was undone."


def listed(items: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _hertz(edges: Sequence[float]) -> str:
    return f"{edges[0]:.3g}–{edges[1]:.3g} Hz"


def _stages(result: Result) -> str:
    if result.params.get("stages") is None:
        return ""
    coverage = result.coverage
    used = coverage["stage"][coverage["status"] == "analysed"].unique()
    named = ["unscored time" if stage == UNSCORED else stage for stage in used]
    return f" in {listed(named)}" if named else ""


def _between(result: Result) -> str:
    left_out = (result.coverage["status"] == SUPPRESSED).any()
    return " Iso-electric suppressions were left out of that fit." * bool(left_out)


@functools.singledispatch
def method(result: Result) -> str:
    """Return the sentences on one analysis."""
    return ""


@method.register
def _spindles(result: Spindles) -> str:
    p: dict[str, Any] = result.params
    threshold = p["threshold"] if isinstance(p["threshold"], list) else [p["threshold"]]
    how = {
        "contrast": "from the band's power against its running median and against the "
        f"neighbouring bands, with a least score of {threshold[-1]:g}",
        "envelope": "by the envelope segmentation of Sun et al. (2025), with "
        f"thresholds of {threshold[0]:g} and {threshold[-1]:g} SD"
        + (f" over a sliding {p['window']:g} s" if p["window"] else ""),
        "wavelet": "by the wavelet method of Zhuravlev et al. (2026), with a least "
        f"energy ratio of {threshold[-1]:g}",
    }[p["method"]]
    return (
        f"Spindles of {_hertz(p['band'])} lasting {p['duration'][0]:g}–"
        f"{p['duration'][1]:g} s were detected{_stages(result)} {how}. Densities are "
        "per minute analysed, and amplitudes are half of peak-to-peak."
    ) + _own_band(p.get("peaks"))


def _own_band(peaks: Sequence[float] | None) -> str:
    if not peaks:
        return ""
    at = listed([f"{peak:.1f}" for peak in peaks])
    return f" The band was set around the sleeper's own sigma, which peaked at {at} Hz."


@method.register
def _slow_waves(result: SlowWaves) -> str:
    if isolation := result.params.get("isolation"):
        return (
            f"K-complexes were taken as slow waves in N2 with no other within "
            f"{isolation:g} s, a rule that has not been validated against experts."
        )
    least = result.params["threshold"]
    if result.params["method"] == "classic":
        size = (
            f"{1e6 * least[0]:g} and {1e6 * least[1]:g} µV, and at most 200 and 350 µV"
        )
    else:
        size = f"{least:g} times the channel's medians"
    return (
        f"Slow waves were found{_stages(result)} by zero crossings at "
        f"{_hertz(result.params['band'])}, as a negative half-wave of 0.3–1.5 s and a "
        f"positive one of 0.1–1 s, with a depth and an amplitude of at least {size}."
    )


@method.register
def _slow_wave_coupling(result: SlowWaveCoupling) -> str:
    return (
        "A spindle was coupled if it peaked within a slow wave, and chance was the "
        "share of its 30 s that slow waves filled. Phases (0° at the crest) were "
        "weighted by the inverse of the waves' time at each phase. Locking was the "
        f"pairwise phase consistency, tested against {result.params['n_surrogates']} "
        "surrogates that moved each spindle within its own wave."
    )


@method.register
def _suppressions(result: Suppressions) -> str:
    flat, alpha = (1e6 * result.params[n] for n in ("threshold", "alpha_threshold"))
    return (
        "The EEG was iso-electric where its RMS at 2–7, 7–16 and 16–30 Hz had a "
        f"geometric mean under {flat:.2g} µV. Alpha was suppressed where the RMS, "
        f"mainly at 7–16 Hz, was under {alpha:.2g} µV and under half of its running "
        "level. Borders were set by the Viterbi algorithm. Ratios are shares of the "
        "time analysed, without dropouts and ground checks."
    )


@method.register
def _switching(result: SwitchingFit) -> str:
    return (
        "An Ornstein–Uhlenbeck focus (Sun et al., 2025) that is driven in episodes was "
        f"fitted to {_hertz(result.params['band'])}{_stages(result)}, by the "
        "likelihood of a switching Kalman filter. Each episode drew its frequency from "
        "one Gaussian law or, where Schwarz's criterion preferred that, from two."
    )


@method.register
def _fit(result: OUFit) -> str:
    p = result.params
    return (
        f"A stationary Ornstein–Uhlenbeck focus (Michel et al.) at {_hertz(p['band'])} "
        f"was fitted{_stages(result)} by Whittle's likelihood, over a smooth "
        f"background, to the spectrum of {p['segment']:g} s segments at "
        f"{_hertz(p['fit_range'])}."
    ) + _between(result)


@method.register
def _track(result: OUTrack) -> str:
    p = result.params
    over = "".join(f" over {_hertz(edges)}" for edges in p.get("followed", {}).values())
    between = ", between suppressions" * bool(p.get("suppression_threshold"))
    return (
        f"The focus was tracked{over} in windows of {p['window']:g} s, every "
        f"{p['step']:g} s{between}. The spectral edge had 95 % of the power at "
        "0.5–30 Hz below it."
    )


@method.register
def _projection(result: OUProjection) -> str:
    return (
        f"The spectrum at {_hertz(result.params['fit_range'])} was decomposed into "
        f"at most {result.params['max_foci']} foci and a background (Michel et al.)."
    ) + _between(result)


@method.register
def _intermittency(result: Intermittency) -> str:
    surrogates = result.to_data_frame()["surrogate_density"].notna().any()
    return (
        "Exponential and power laws were compared by likelihood for the durations of "
        "spindles and of the gaps between them (Zhuravlev et al., 2026)."
        + " The same detector was run on phase-randomised surrogates."
        * bool(surrogates)
    )


@method.register
def _statistics(result: SpindleStatistics) -> str:
    return "The laws of Sun et al. (2025) were fitted to the spindles by likelihood."


@method.register
def _check(result: HypnogramCheck) -> str:
    return (
        "The hypnogram was checked against five band powers, with the verdict "
        f'"{result.verdict}".'
    )


@method.register
def _profile(result: BurstProfile) -> str:
    p = result.params
    table = result.summary()
    edges = table["low"].min(), table["high"].max()
    where = "around each channel's peak, within" if p["around_peak"] else "at"
    return (
        f"Burst duration profiles (Duchet et al., 2021) were computed {where} "
        f"{_hertz(edges)}, for thresholds from percentile {p['percentiles'][0]:g} "
        f"to {p['percentiles'][-1]:g} and bursts of at least {p['min_duration']:g} s."
    )


@method.register
def _nonlinearity(result: BurstNonlinearity) -> str:
    p = result.params
    return (
        f"Non-linearity was tested against {p['n_surrogates']} {p['method'].upper()} "
        f"surrogates, at ρ = {listed([f'{r:g}' for r in p.get('sweep', [p['rho']])])}."
    )


@method.register
def _drift(result: EnvelopeDrift) -> str:
    return "The envelope's drift was inferred by the passage method (Duchet et al.)."


@method.register
def _coupling(result: Coupling) -> str:
    p = result.params
    control = f", at a false discovery rate of {p['fdr']:g}" if p["fdr"] else ""
    return (
        f"Coupling functions from {_hertz(p['driver'])} to {_hertz(p['driven'])} were "
        f"inferred in windows of {p['window']:g} s (Manasova and Stankovski), and "
        f"tested against {p['n_surrogates']} surrogates{control}. Phase coupling was "
        "told from amplitude coupling by separate tests of the driven band's frequency "
        "and amplitude."
    )


@method.register
def _power(result: WaveletPower) -> str:
    return "Band power was taken from Morlet wavelets."
