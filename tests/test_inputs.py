"""What users bring, run through every analysis.

Each case changes a simulated recording in a way that must not matter, or must
matter in a known way, and compares a few numbers that sum up the result.
"""

import pickle
import warnings

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mne_ouspindles as ous
from mne_ouspindles._plugin import Analyses
from tests import confounds
from tests.analyses import (
    ANALYSES,
    BAND,
    DURATION,
    EVENTS,
    LABELS,
    SFREQ,
    SLOW,
    events_of,
    reference,
    samples,
    strongest,
)
from tests.helpers import make_raw, pink


@pytest.fixture(params=ANALYSES)
def name(request):
    return request.param


def assert_like(name, result, expected=None, *, tolerance=None, scale=1):
    analysis, expected = ANALYSES[name], expected or reference(name)
    tolerance = tolerance or analysis.tolerance
    assert np.isfinite(analysis.free(expected)).all()
    np.testing.assert_allclose(
        analysis.free(result), analysis.free(expected), tolerance
    )
    if analysis.amplitude:
        np.testing.assert_allclose(
            analysis.amplitude(result) / scale, analysis.amplitude(expected), tolerance
        )


def assert_same(result, expected, **options):
    options = options or {"rtol": 1e-9, "atol": 0}
    pd.testing.assert_frame_equal(
        result.to_data_frame(), expected.to_data_frame(), **options
    )


def minutes(result, channel="E0"):
    own = result.coverage.query("channel == @channel")
    return own.groupby("status")["minutes"].sum().to_dict()


def test_every_analysis_is_here():
    methods = {name for name in dir(Analyses) if not name.startswith("_")}
    methods.remove("annotate_artefacts")  # which every analysis runs
    methods.remove("check_hypnogram")  # which needs 20 min of changing stages
    methods.remove("detect_suppressions")  # whose own tests bring it these inputs
    methods -= set(LONG)
    assert methods == {analysis.name for analysis in ANALYSES.values()}


def _infraslow(raw):
    return ous.infraslow_rhythm(raw).to_data_frame()[["windows", "strength"]]


def _cues(raw):
    raw.annotations.append(np.arange(5, 1790, 10), 0, "cue")
    events = ous.detect_spindles(raw), ous.detect_slow_waves(raw, threshold=0)
    table = ous.cue_response(raw, *events, "cue", rng=0).to_data_frame()
    return table[["cues", "rate"]]


LONG = {"infraslow_rhythm": _infraslow, "cue_response": _cues}  # they need more signal


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("analysis", LONG.values())
def test_long_analyses_ignore_the_scale_and_leave_out_faults(analysis):
    x = ous.simulate_raw("night", 1800, 100, rng=0).raw.get_data()[0]
    clean = analysis(make_raw(x, 100))
    pd.testing.assert_frame_equal(analysis(make_raw(x * 1e3, 100)), clean, rtol=0.01)
    first_half = analysis(make_raw(x[:90_000], 100))
    for fault in (np.nan, 0.0):
        broken = analysis(make_raw(np.r_[x[:90_000], np.full(90_000, fault)], 100))
        np.testing.assert_allclose(broken, first_half, rtol=0.1)


@pytest.mark.parametrize("scale", [1e-6, 1e3, 1e6])
def test_scale(name, scale):
    with pytest.warns(RuntimeWarning, match="implausible") as caught:
        result = ANALYSES[name](make_raw(samples() * scale, SFREQ))
    assert len(caught) == 1
    assert_like(name, result, tolerance=ANALYSES[name].rounding, scale=scale)


@pytest.mark.parametrize("sfreq", [100, 128, 250, 256, 487.5, 500, 2048])
def test_sampling_rate(name, sfreq):
    x = signal.resample(samples(), round(DURATION * sfreq))
    assert_like(name, ANALYSES[name](make_raw(x, sfreq)))


def test_a_filter_that_harms_is_reported(name):
    raw = make_raw(samples(), SFREQ)
    if name in SLOW:
        with pytest.warns(RuntimeWarning, match="filtered to 1–|high-pass at 1 Hz"):
            ANALYSES[name](raw.filter(1, 35))
        return
    ANALYSES[name](raw.copy().filter(0.3, 35))
    with pytest.warns(RuntimeWarning, match="filtered to 0.3–12 Hz"):
        ANALYSES[name](raw.filter(0.3, 12))


@pytest.mark.parametrize("name", sorted({*ANALYSES} - {"locking"}))
def test_a_filter_that_is_not_stated_is_reported(name):
    """Locking takes events whose detection has warned."""
    cutoff, kind = (1, "high") if name in SLOW else (10, "low")
    x = signal.sosfiltfilt(
        signal.butter(4, cutoff, kind, fs=SFREQ, output="sos"), samples()
    )
    with pytest.warns(RuntimeWarning) as caught:
        ANALYSES[name](make_raw([samples(), x], SFREQ))
    assert any("spectrum of E1 shows a filter" in str(one.message) for one in caught)


@pytest.mark.parametrize("name", ["contrast", "wavelet", "likelihood", "track"])
def test_data_filtered_to_the_band_are_reported(name):
    with pytest.warns(RuntimeWarning, match="filtered to 11–16 Hz"):
        ANALYSES[name](make_raw(samples(), SFREQ).filter(*BAND))


def test_limits_are_named(name):
    raw, analysis = make_raw(samples(), SFREQ), ANALYSES[name]
    if name not in SLOW:  # whose band is fixed
        beyond = BEYOND.get(analysis.name, {"band": (90, 100)})
        with pytest.raises(ous.UnusableDataError, match="below 100 Hz"):
            analysis(raw, **beyond)
    with pytest.raises(ous.UnusableDataError, match=r"too short.*needs .*[\d.]+ s"):
        analysis(raw.crop(0, 0.05))


BEYOND = {
    "project_ou": {"bands": [(90, 100)]},
    "wavelet_power": {"bands": [(90, 100)]},
    "band_power": {"bands": [(90, 100)]},
    "coupling_functions": {"driven": (90, 100)},
}


@pytest.mark.parametrize(
    ("kind", "scale"),
    [("seeg", 1), ("ecog", 1), ("dbs", 1), ("mag", 1e-8), ("grad", 1e-6)],
)
def test_channel_type(name, kind, scale):
    result = ANALYSES[name](make_raw(samples() * scale, SFREQ, types=kind))
    assert_like(name, result, tolerance=ANALYSES[name].rounding, scale=scale)


def test_bad_channel(name):
    raw = make_raw([samples(), samples()], SFREQ)
    raw.info["bads"] = ["E1"]
    result = ANALYSES[name](raw)
    assert_same(result, reference(name))
    assert minutes(result, "E1") == {"bad channel": 3}
    assert ANALYSES[name](raw, picks="E1").ch_names == ["E1"]


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_nothing_to_find(name, value, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        result = ANALYSES[name](make_raw(np.full(SFREQ * DURATION, value), SFREQ))
    assert list(result.to_data_frame()) == list(reference(name).to_data_frame())
    assert minutes(result)["analysed"] == 0
    ous.add_to_report(mne.Report(), result)
    result.save(tmp_path / "a.npz")
    assert repr(ous.read_result(tmp_path / "a.npz")) == repr(result)


def test_muscle_that_nobody_marked(name):
    x = samples().copy()
    x[18000:18400] += np.random.default_rng(0).normal(0, 3e-4, 400)
    result = ANALYSES[name](make_raw(x, SFREQ))
    assert 60 * minutes(result)["artefact"] == pytest.approx(3, abs=1.01)
    assert_like(name, result, tolerance=2 * ANALYSES[name].tolerance)


def test_faults_cost_only_their_neighbourhood(name):
    x = samples().copy()
    x[4000], x[4001] = np.nan, np.inf
    x[12_000:12_200] = x[12_000]
    x[24_000:24_300] = np.clip(np.sin(np.arange(300) / 3), -0.3, 0.3) * 1e-3
    result = ANALYSES[name](make_raw(x, SFREQ))
    assert_like(name, result, tolerance=2.5 * ANALYSES[name].tolerance)
    lost = minutes(result)
    assert min(lost["not finite"], lost["flat"], lost["clipped"]) > 0
    # Coupling uses whole windows of 10 s, and 14 fit between the faults.
    assert lost["analysed"] > (2.3 if name == "coupling" else 2.5)
    assert sum(lost.values()) == pytest.approx(3)


def test_dead_channels_cost_only_themselves(name):
    railed = np.full(len(samples()), 0.1875)
    with warnings.catch_warnings(action="ignore"):
        result = ANALYSES[name](make_raw([samples(), railed, np.nan * railed], SFREQ))
    table, expected = result.to_data_frame(), reference(name).to_data_frame()
    own = table[table.iloc[:, 0] == "E0"].reset_index(drop=True)
    pd.testing.assert_frame_equal(own, expected, check_dtype=False, atol=0)
    assert minutes(result, "E1")["flat"] == minutes(result, "E2")["not finite"] == 3


@pytest.mark.parametrize("channels", [(), ("E0",)])
def test_an_annotated_artefact_touches_nothing(name, channels):
    marks = mne.Annotations([80], [5], ["BAD_muscle"], ch_names=[channels])
    x = samples().copy()
    clean = ANALYSES[name](make_raw(x, SFREQ).set_annotations(marks))
    x[80 * SFREQ : 85 * SFREQ] += 0.1 * np.sin(np.arange(5 * SFREQ) * 0.41)
    result = ANALYSES[name](make_raw(x, SFREQ).set_annotations(marks))
    assert_same(result, clean)
    assert minutes(result)["bad annotation"] == pytest.approx(5 / 60)


def test_nothing_spans_a_boundary(name):
    """A step between joined pieces would show in whatever spanned it."""
    pieces = samples().reshape(3, -1)
    stepped = pieces + np.array([[0], [2e-3], [-1e-3]])
    plain, joined = (
        ANALYSES[name](mne.concatenate_raws([make_raw(x, SFREQ) for x in data]))
        for data in (pieces, stepped)
    )
    epochs = ANALYSES[name](
        mne.EpochsArray(stepped[:, None], mne.create_info(["E0"], SFREQ, "eeg"))
    )
    for result in (joined, epochs):
        assert_like(name, result, plain, tolerance=ANALYSES[name].rounding)
        if name in EVENTS:
            events = events_of(result)
            assert (
                events.onset // 60 == (events.onset + events.duration - 1e-6) // 60
            ).all()


@pytest.mark.parametrize("extra", ["offset", "slow wave", "mains"])
def test_what_lies_outside_the_band(name, extra):
    times = np.arange(len(samples())) / SFREQ
    added = {
        "offset": 0.05,
        "slow wave": 1e-4 * np.sin(2 * np.pi * 0.7 * times),
        "mains": 1e-4 * np.sin(2 * np.pi * 50 * times + 1),
    }[extra]
    result = ANALYSES[name](make_raw(samples() + added, SFREQ))
    if name in SLOW and extra == "slow wave":  # which is what they look for
        table = result.to_data_frame()
        if name == "locking":
            assert table["share"][0] > 0.9
        else:
            assert table["freq"].median() == pytest.approx(0.7, 0.01)
        return
    if name == "projection":  # which rightly models the slow wave as well
        near = result.to_data_frame().query("11 < freq < 16")
        assert near.decay.item() == pytest.approx(
            strongest(reference(name)).decay.item(), rel=0.1
        )
        return
    if (name, extra) == ("wavelet", "slow wave"):
        # By the paper's definition a spindle must outweigh 1-4 Hz, so fewer remain.
        found, expected = events_of(result), events_of(reference(name))
        nearest = [(expected.peak - peak).abs().idxmin() for peak in found.peak]
        assert len(found) > len(expected) / 2
        same = np.abs(found.peak.to_numpy() - expected.peak[nearest].to_numpy()) < 0.05
        assert same.mean() > 0.9
        np.testing.assert_allclose(
            found.amplitude[same], expected.amplitude[nearest][same], 0.02
        )
        return
    assert_like(name, result, tolerance=ANALYSES[name].rounding * (extra == "offset"))
    if name in EVENTS:
        first = events_of(reference(name)).onset.min()
        assert events_of(result).onset.min() == pytest.approx(first, abs=0.1)


@pytest.mark.parametrize("source", ["ECG lead", "signal"])
def test_a_heartbeat(name, source):
    count = len(samples())
    rows = [samples() + confounds.heartbeat(count, SFREQ, 40e-6, 72)]
    rows += [confounds.ecg_lead(count, SFREQ, 72)] * (source == "ECG lead")
    result = ANALYSES[name](make_raw(rows, SFREQ, types=["eeg", "ecg"][: len(rows)]))
    assert_like(name, result, tolerance=2.5 * ANALYSES[name].tolerance)
    assert result.heartbeat["found_in"].tolist() == [source]
    assert reference(name).heartbeat.empty


@pytest.mark.parametrize(
    ("name", "extra"),
    [
        (name, extra)
        for name in ANALYSES
        for extra in ("breathing", "spike-waves", "alpha", "tone")
        # By the paper's definition a spindle must outweigh alpha. The switching fit
        # needs more than these minutes beside it, and has the next test.
        if extra != "alpha" or name not in ("wavelet", "switching")
    ],
)
def test_what_else_patients_have(name, extra):
    count = len(samples())
    added = {
        "breathing": confounds.breathing(count, SFREQ, 15e-6),
        "spike-waves": confounds.spike_waves(count, SFREQ, 150e-6, 3),
        "alpha": confounds.steady_rhythm(count, SFREQ, 8e-6, 9),
        "tone": 1e-5 * np.sin(2 * np.pi * 30 * np.arange(count) / SFREQ),
    }[extra]
    result = ANALYSES[name](make_raw(samples() + added, SFREQ))
    assert_like(name, result, tolerance=2.5 * ANALYSES[name].tolerance)


@pytest.mark.parametrize("seed", range(4))
def test_beside_alpha_a_brief_switching_fit_is_right_or_says_so(seed):
    added = confounds.steady_rhythm(len(samples()), SFREQ, 8e-6, 9, seed)
    row = (
        ANALYSES["switching"](make_raw(samples() + added, SFREQ))
        .to_data_frame()
        .iloc[0]
    )
    assert row["status"].startswith("poor") or row["decay_low"] < 3 < row["decay_high"]


@pytest.mark.parametrize("date", [None, 1.6e9])
def test_a_cropped_raw(name, date, tmp_path):
    raw = make_raw(
        np.r_[pink(7, SFREQ), samples()], SFREQ, first_samp=333
    ).set_meas_date(date)
    raw.set_annotations(mne.Annotations([20], [1], ["earlier"])).crop(7)
    result = ANALYSES[name](raw)
    assert_same(result, reference(name))
    if name in EVENTS:
        result.annotate(raw)
        raw.save(tmp_path / "a_raw.fif")
        again = mne.io.read_raw(tmp_path / "a_raw.fif")
        fresh = raw.copy().set_annotations(result.to_annotations())
        for annotated in (again, fresh):
            marks = annotated.annotations
            onsets = marks.onset - annotated.first_time
            new = marks.description != "earlier"
            np.testing.assert_allclose(onsets[new], events_of(result).onset, atol=1e-3)
            assert onsets[~new] == pytest.approx(
                [13] if annotated is again else [], abs=1e-3
            )


def test_an_unloaded_raw_and_threads(name, tmp_path):
    raw = make_raw([samples(), samples()[::-1]], SFREQ)
    raw.set_annotations(mne.Annotations([50], [1], ["BAD"]))
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy, before = mne.io.read_raw(tmp_path / "a_raw.fif"), pickle.dumps(raw)
    assert_same(ANALYSES[name](lazy, n_jobs=2), ANALYSES[name](raw))
    assert not lazy.preload
    assert pickle.dumps(raw) == before


def test_a_faster_sensor_in_the_file_changes_nothing(name, tmp_path):
    def analysed(file, **signals):
        edfio.Edf(
            [
                edfio.EdfSignal(x, len(x) / DURATION, label=n, physical_dimension="uV")
                for n, x in signals.items()
            ]
        ).write(tmp_path / file)
        raw = ous.read_raw(tmp_path / file).crop(2)
        return raw, ANALYSES[name](raw)

    _, alone = analysed("a.edf", C3=1e6 * samples())
    raw, beside = analysed("b.edf", Chin=pink(DURATION, 1000), C3=1e6 * samples())
    assert_same(beside, alone)
    assert (beside.layout.sfreq, beside.layout.n_times) == (1000, raw.n_times)
    if name in ("contrast", "slow waves", "likelihood", "switching"):
        assert beside.plot(raw, show=False).axes


def test_hypnogram_forms(name):
    raw, options = make_raw(samples(), SFREQ), {"stages": ["N2", "N3"]}
    marks = mne.Annotations([0, 30, 120], [30, 90, 60], ["W", "N2", "N3"])
    first, *others = (
        ANALYSES[name](raw, hypnogram=form, **options)
        for form in (LABELS, np.repeat(LABELS, 30), marks)
    )
    for other in others:
        assert_same(other, first)
    assert minutes(first)["stage not selected"] == 0.5
    late = ANALYSES[name](
        raw, hypnogram=mne.Annotations([47], [120], ["N2"]), stages="N2"
    )
    assert minutes(late) == pytest.approx({"analysed": 2, "stage not selected": 1})
    if name in EVENTS:
        events = events_of(late)
        assert events.get("peak", events.get("trough")).between(47, 167).all()
    if name == "locking":  # which takes its stages from the spindles
        return
    with pytest.warns(RuntimeWarning, match="30.0 min and the recording 3.0 min"):
        ANALYSES[name](raw, hypnogram=LABELS * 10)


def test_names_are_placed_and_stay_text(name, tmp_path):
    names = ["<script>alert(1)</script>$x^$", "EEG Fp1", "C3-M2", "Fc6.", "T4"]
    raw = make_raw(
        [np.roll(samples(), 999 * i)[: 70 * SFREQ] for i in range(5)], SFREQ, names
    )
    with warnings.catch_warnings(action="ignore"):
        result = ANALYSES[name](raw)
    assert "<script>" not in result._repr_html_()
    assert "<script>" in result.plot_topomap(show=False).get_supxlabel()
    report = mne.Report()
    ous.add_to_report(report, ANALYSES[name](raw, picks=names[0]), inst=raw)
    report.save(tmp_path / "a.html", open_browser=False)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert" in page


def test_saved_results_come_back_whole(name, tmp_path):
    result = reference(name)
    result.save(tmp_path / "a.npz")
    again = ous.read_result(tmp_path / "a.npz")
    assert (type(again), again.params, repr(again)) == (
        type(result),
        result.params,
        repr(result),
    )
    assert_same(again, result, check_exact=True)
    assert_same(pickle.loads(pickle.dumps(result)), result, check_exact=True)
