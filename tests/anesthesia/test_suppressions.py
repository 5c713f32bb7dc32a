import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mne_ouspindles as ous
from benchmarks import suppressions as benchmark
from mne_ouspindles.cli import main
from mne_ouspindles.report._section import describe
from tests import confounds
from tests.anesthesia.signals import (
    DURATION,
    PLANTED,
    SFREQ,
    active,
    assert_planted,
    operation,
)
from tests.helpers import make_raw, pink, survey
from tests.twin.signals import suppressed

TIMES = np.arange(DURATION * SFREQ) / SFREQ


def found_in(data, sfreq=SFREQ, **options):
    return ous.detect_suppressions(make_raw(data, sfreq), **options)


def seconds(result):
    return (60 * result.coverage.groupby("status")["minutes"].sum()).to_dict()


@pytest.fixture(scope="module")
def found():
    return found_in(operation())


def test_planted_suppressions_and_their_summary(found):
    assert_planted(found.to_data_frame())
    row = found.summary().iloc[0]
    assert (row["count"], row["minutes"], row["status"]) == (4, 4, "ok")
    assert row["longest"] == pytest.approx(12, abs=0.4)
    assert row["suppression_ratio"] == pytest.approx(22.5 / DURATION, rel=0.05)
    assert row["alpha_total"] == pytest.approx(3.5, abs=0.8)
    assert "4 iso-electric" in repr(found)


def test_the_ratio_is_a_share_of_the_time_analysed(found):
    trend = found.ratio().set_index("time")["suppression_ratio"]
    assert list(trend.index) == list(range(60, 241, 10))
    np.testing.assert_allclose(trend[[60, 150, 190]], [3 / 60, 18 / 60, 0], atol=0.01)
    raw = make_raw(operation(), SFREQ)
    raw.set_annotations(mne.Annotations([130], [55], ["BAD"]))
    trend = ous.detect_suppressions(raw).ratio().set_index("time")["suppression_ratio"]
    assert trend[150] == pytest.approx(18 / 40, abs=0.015)
    assert np.isnan(trend[180])
    (whole,) = found.ratio(window=1000)["suppression_ratio"]
    assert whole == pytest.approx(found.summary()["suppression_ratio"][0])


@pytest.mark.parametrize(("factor", "least", "most"), [(0.8, 0.95, 1), (1.5, 0, 0.02)])
def test_the_threshold_is_the_level_that_scipy_measures(factor, least, most):
    data = pink(120, SFREQ)
    bands = [
        signal.butter(2, b, "band", fs=SFREQ, output="sos")
        for b in [(2, 7), (7, 16), (16, 30)]
    ]
    level = np.prod([signal.sosfilt(sos, data).std() for sos in bands]) ** (1 / 3)
    data = np.r_[20 * data[:4000], data]
    trend = found_in(data, threshold=level / factor, reject_artefacts=False).ratio(
        window=100
    )
    assert least <= trend["suppression_ratio"].iloc[-1] <= most


@pytest.mark.parametrize("sfreq", [100, 128, 250, 487.5, 2048])
def test_sampling_rate(sfreq):
    data = signal.resample(operation(), round(DURATION * sfreq))
    assert_planted(found_in(data, sfreq).to_data_frame())


@pytest.mark.parametrize("scale", [1e-6, 1e3, 1e6])
def test_a_wrong_prefix_changes_nothing(found, scale):
    with pytest.warns(RuntimeWarning, match="implausible") as caught:
        table = found_in(operation() * scale).to_data_frame()
    assert len(caught) == 1
    pd.testing.assert_frame_equal(table, found.to_data_frame())


def test_too_low_a_gain_is_named_and_costs_no_track():
    raw = make_raw(0.05 * active(), SFREQ)
    with pytest.warns(RuntimeWarning, match="E0 is suppressed or silent.*gain"):
        ous.detect_suppressions(raw)
    assert ous.track_ou(raw).summary()["decay"][0] == pytest.approx(8, rel=0.25)


@pytest.mark.parametrize(
    "added",
    [
        np.full(len(TIMES), 0.05),
        2e-4 * TIMES / 60,
        1e-4 * np.sin(2 * np.pi * 50.05 * TIMES),
        1e-4 * np.sin(2 * np.pi * 60 * TIMES),
        confounds.breathing(len(TIMES), SFREQ, 15e-6),
    ],
    ids=["offset", "drift", "50 Hz", "60 Hz", "breathing"],
)
def test_what_lies_outside_the_bands(added):
    assert_planted(found_in(operation() + added).to_data_frame())


def test_a_heartbeat_is_subtracted():
    result = found_in(operation() + confounds.heartbeat(len(TIMES), SFREQ, 40e-6, 72))
    assert len(result.heartbeat) == 1
    assert result.summary()["total"][0] == pytest.approx(22.5, rel=0.15)


def silence(kind, rng):
    """Return 8 s without EEG, as a monitor or a link gives them."""
    noise = rng.normal(0, 0.3e-6, 8 * SFREQ)
    jolt = 5e-4 * np.exp(-np.arange(len(noise)) / 10)
    return {
        "zeros": 0 * noise,
        "held": 0 * noise + 1e-4,
        "missing": np.nan * noise,
        "open input": 0.2 * noise,
        "ground check": 1.6 * noise + jolt,
        "one that ends in a jolt": 1.6 * noise + jolt[::-1],
    }[kind]


@pytest.mark.parametrize("screened", [True, False])
@pytest.mark.parametrize(
    "kind",
    [
        "zeros",
        "held",
        "missing",
        "open input",
        "ground check",
        "one that ends in a jolt",
    ],
)
def test_silence_is_no_suppression_and_counts_as_lost(kind, screened):
    data = operation().copy()
    data[150 * SFREQ : 158 * SFREQ] = silence(kind, np.random.default_rng(0))
    result = found_in(data, reject_artefacts=screened)
    assert_planted(result.to_data_frame())
    assert DURATION - seconds(result)["analysed"] == pytest.approx(9, abs=2)
    assert sum(seconds(result).values()) == pytest.approx(DURATION)


def test_a_suppression_on_a_coarse_converter_is_no_flat_line():
    data = operation().copy()
    part = data[104 * SFREQ : 112 * SFREQ]
    part[:] = np.r_[np.full(80, part[0]), part[:-80]]
    raw = make_raw(np.round(data, 6), SFREQ)
    assert list(survey(raw).coverage["status"]) == ["analysed"]
    assert_planted(ous.detect_suppressions(raw).to_data_frame())
    data[150 * SFREQ : round(150.4 * SFREQ)] = data[150 * SFREQ]
    assert "flat" in set(survey(make_raw(np.round(data, 6), SFREQ)).coverage["status"])


def test_rare_bursts_are_no_artefacts_but_muscle_among_them_is():
    data, pauses = suppressed(active(600), SFREQ, 2, 18)
    assert len(ous.annotate_artefacts(make_raw(data, SFREQ))) == 0
    assert found_in(data).summary()["total"][0] == pytest.approx(
        pauses[:, 1].sum(), rel=0.03
    )
    data[210 * SFREQ : 212 * SFREQ] += np.random.default_rng(0).normal(0, 1e-4, 400)
    (mark,) = ous.annotate_artefacts(make_raw(data, SFREQ))
    assert mark["onset"] == pytest.approx(209.5, abs=0.6)


def test_nothing_spans_a_boundary_or_a_bad_annotation():
    raw = make_raw(operation(), SFREQ)
    raw.set_annotations(mne.Annotations([104, 118], [0, 1], ["EDGE", "BAD"]))
    raw[0, 118 * SFREQ : 119 * SFREQ] = 1.0
    cut = [(100, 4), (104, 8), (116, 2), (119, 3)]
    planted = [*PLANTED[:3], *((*pair, "isoelectric") for pair in cut), PLANTED[-1]]
    assert_planted(ous.detect_suppressions(raw).to_data_frame(), planted)
    epochs = mne.make_fixed_length_epochs(
        make_raw(operation(), SFREQ), 60.0, preload=True
    )
    last = ous.detect_suppressions(epochs).to_data_frame().iloc[-1]
    assert (last["epoch"], last["epoch_time"]) == pytest.approx((3, 10), abs=0.4)


def test_stages_divide_the_time():
    stages = mne.Annotations([0, 106], [106, 134], ["W", "N2"])
    summary = found_in(operation(), hypnogram=stages).summary().set_index("stage")
    np.testing.assert_allclose(summary["total"][["W", "N2"]], [9, 13.5], atol=0.7)
    later = found_in(operation(), hypnogram=stages, stages="N2").to_data_frame()
    assert later["onset"].min() == 106


def test_channels_and_limits(found):
    rows = [operation(), 1e-8 * operation(), np.zeros(len(TIMES))]
    raw = make_raw(rows, SFREQ, types=["ecog", "mag", "eeg"])
    result = raw.ou.detect_suppressions(n_jobs=2)
    pd.testing.assert_frame_equal(result.to_data_frame(), found.to_data_frame())
    assert list(result.summary()["status"]) == ["ok", "flat"]
    with pytest.raises(ous.UnusableDataError, match="E1 is in T"):
        ous.detect_suppressions(raw, picks="mag")
    with pytest.raises(ous.UnusableDataError, match="at least 50 Hz"):
        found_in(operation(), 40)
    with pytest.raises(ValueError, match="in volts, such as 8e-07"):
        found_in(operation(), threshold=5)
    with pytest.warns(RuntimeWarning, match="pass for suppressed"):
        ous.detect_suppressions(make_raw(operation(), SFREQ).filter(0.5, 12))


@pytest.mark.parametrize("data", [operation(), active(), np.full(len(TIMES), np.nan)])
def test_a_result_is_drawn_saved_and_annotates_a_crop(data, tmp_path):
    names = ["<b>$x^$", "Fp1", "Fp2", "F7", "F8"]
    raw = make_raw([data] * 5, SFREQ, names, first_samp=333).crop(10)
    result = ous.detect_suppressions(raw)
    table = result.to_data_frame()
    assert list(table) == ["channel", "onset", "duration", "type", "stage"]
    ous.add_to_report(mne.Report(), result, inst=raw)
    assert len(describe(result, raw).panels) == 2 + bool(len(table))
    result.save(tmp_path / "a.npz")
    pd.testing.assert_frame_equal(
        ous.read_result(tmp_path / "a.npz").ratio(), result.ratio()
    )
    marks = result.annotate(raw).annotations
    np.testing.assert_allclose(marks.onset - raw.first_time, np.sort(table["onset"]))
    assert set(marks.description) == {f"suppression/{kind}" for kind in table["type"]}


def test_the_preset_and_a_cohort(found, tmp_path, capsys):
    (folder := tmp_path / "in").mkdir()
    marks = mne.Annotations([20], [0], ["Bolus <b>"])
    for name, data in (("a", operation()), ("b", active())):
        make_raw(data, SFREQ).set_annotations(marks).save(folder / f"{name}_raw.fif")
    options = ["--preset", "anesthesia", "--out"]
    assert main(["analyze", str(folder / "a_raw.fif"), *options, str(tmp_path)]) == 0
    assert "iso-electric 4 times" in capsys.readouterr().out
    assert_planted(pd.read_csv(tmp_path / "a_raw_suppressions.tsv", sep="\t"))
    assert len(mne.read_annotations(tmp_path / "a_raw_suppressions-annot.fif")) == len(
        found
    )
    page = (tmp_path / "a_raw_report.html").read_text(encoding="utf-8")
    assert page.index("The whole operation") < page.index("Suppressions in the signal")
    assert (
        main(["batch", str(folder), "--no-report", *options, str(tmp_path / "all")])
        == 0
    )
    (path,) = (tmp_path / "all").rglob("subjects.tsv")
    values = pd.read_csv(path, sep="\t").query("measure == 'suppression_ratio'")[
        "value"
    ]
    np.testing.assert_allclose(sorted(values), [0, 22.5 / DURATION], rtol=0.05)


def test_labelled_operations(data_dir):
    truths, tables = [], []
    for name in ("op03", "op04", "op20", "op23"):
        raw = ous.read_raw(data_dir / "suppression" / f"{name}.edf")
        labels = pd.read_csv(data_dir / "suppression" / f"{name}_labels.tsv", sep="\t")
        count, table = (
            int(10 * raw.times[-1]),
            ous.detect_suppressions(raw).to_data_frame(),
        )
        truths.append(benchmark.stepped(labels, "label", count))
        tables.append(benchmark.stepped(table, "type", count))
    truth, table = np.concatenate(truths), np.concatenate(tables)
    assert (benchmark.f1([benchmark.tally(truth, table)]) > [0.88, 0.83]).all()
    assert (table[truth == "gc"] != "").mean() < 0.02
