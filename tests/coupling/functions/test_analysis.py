import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import signal

import mne_ouspindles as ous
from tests.coupling.signals import is_driven, night, pink_channels, scoring
from tests.helpers import make_raw, pink


def table(inst, **options):
    return ous.coupling_functions(inst, **{"rng": 0} | options).to_data_frame()


@pytest.fixture(scope="module")
def raw():
    return night(["Fz", "Cz"], ["N3"], 180, within=True)[0]


def test_a_night_gives_its_pattern_back():
    raw, stages = night(
        ["Fp1", "Fz", "Cz", "Pz", "O1"], ["W", "N1", "N2", "N3", "R"], 180
    )
    result = ous.coupling_functions(raw, pairs="all", hypnogram=stages, fdr=0.05, rng=0)
    found = result.to_data_frame()
    truth = is_driven(found)
    assert found["significant"][truth].all()
    assert found["significant"][~truth].sum() <= 2
    assert (found["direction"] > found["direction_floor"])[truth].all()
    sine = np.sin(np.arange(64) * np.pi / 32)[:, None] * np.ones(64)
    assert ous.coupling_similarity(result.function(("Fz", "O1"), "N3"), sine) > 0.9
    excess = found[truth].groupby("stage")["excess"].mean()
    assert excess["N3"] > 1.5 * excess["N2"]


def test_pink_noise_is_rarely_significant():
    result = ous.coupling_functions(pink_channels(200, 60), rng=0)
    for measure in ("total", "driver", "average"):
        found = result.retest(measure=measure).to_data_frame()
        assert found["significant"].mean() <= 0.1
        assert abs(found["zscore"].mean()) < 0.25
        assert 0.85 < found["zscore"].std() < 1.3
        assert found["pvalue"].mean() == pytest.approx(0.525, abs=0.06)
    found = result.to_data_frame()
    assert found["strength"].mean() == pytest.approx(3.5, abs=0.15)
    assert found["direction"].mean() > 0.3
    assert abs((found["direction"] - found["direction_floor"]).mean()) < 0.015
    assert "not significant" in repr(result.retest(fdr=0.05))


def test_surrogates_keep_the_floor_of_a_whole_night_of_rhythms():
    raw = night(["Cz"], ["W"], 8 * 3600, sfreq=50)[0]
    found = table(raw, n_surrogates=4).iloc[0]
    assert found["windows"] == 960
    assert abs(found["excess"]) < 0.015 * found["floor"]


def test_the_columns_follow_from_the_surrogates(raw):
    result = ous.coupling_functions(raw, rng=0)
    found, norms = result.to_data_frame(), result._arrays["norms"][:, :, 0]
    null = norms[:, 1:]
    assert all(len(set(row)) == 20 for row in norms)
    assert_allclose(found["threshold"], null.mean(1) + 2 * null.std(1, ddof=1))
    assert found["pvalue"][0] == 1 / 20
    assert list(found["significant"]) == [True, False]

    terms = result.coefficients("Fz", per_window=True).query("term != 'constant'")

    def strength(rows):
        return np.sqrt((rows["value"] ** 2).groupby(rows["onset"]).sum()).mean()

    forward, backward = (terms[terms["equation"] == e] for e in ("driven", "driver"))
    c12, c21 = strength(forward), strength(backward)
    expected = [c12, strength(forward.query("k != 0")), (c12 - c21) / (c12 + c21)]
    names = ["strength", "driver_strength", "direction"]
    assert_allclose(found[names].iloc[0], expected, rtol=1e-5)
    assert result.windows("Fz")["strength"].mean() == pytest.approx(c12, 1e-5)
    means = result.coefficients("Fz").set_index(["equation", "term", "k", "s"])
    assert means["value"]["driven", "constant", 0, 0] / (2 * np.pi) == pytest.approx(
        10.5, abs=0.2
    )
    assert (
        means["value"]["driven", "sin", 1, 0]
        > 8 * means["error"]["driven", "sin", 1, 0]
    )


def test_without_surrogates_nothing_is_claimed(raw):
    result = ous.coupling_functions(raw, n_surrogates=0)
    assert "not tested" in repr(result)
    assert not result.to_data_frame()["significant"].any()


def test_the_seed_decides_at_any_n_jobs(raw):
    assert_frame_equal(table(raw, pairs="all"), table(raw, pairs="all", n_jobs=2))
    assert (table(raw, rng=1)["threshold"] != table(raw)["threshold"]).all()


def test_listed_pairs_equal_those_of_all(raw):
    listed = table(raw, pairs=[("Cz", "Fz"), ("Fz", "Fz"), ("Cz", "Fz")])
    every = table(raw, pairs="all").set_index(["driver", "driven"])["strength"]
    assert_allclose(listed["strength"], every[[("Cz", "Fz"), ("Fz", "Fz")]])


@pytest.mark.parametrize(("up", "down"), [(32, 25), (39, 8), (512, 25)])
def test_the_sampling_rate_does_not_matter(raw, up, down):
    data = signal.resample(raw.get_data(), raw.n_times * up // down, axis=1)
    other = table(make_raw(data, 100 * up / down), n_surrogates=0)
    assert_allclose(
        other["strength"], table(raw, n_surrogates=0)["strength"], rtol=0.01
    )


def test_no_window_spans_a_stage_a_fault_or_a_boundary(raw):
    raw = raw.copy()
    raw.annotations.append([100, 145], [2, 0], ["BAD", "EDGE"], [["Cz"], []])
    stages = scoring(["N2"] * 5 + ["N3"] * 13, 10)
    result = ous.coupling_functions(
        raw, pairs="all", hypnogram=stages, window=20, rng=0
    )
    assert list(result.windows("Fz")["onset"]) == [0, 20, 50, 70, 90, 110, 145]
    crossed = result.windows(("Fz", "Cz"))
    assert list(crossed["onset"]) == [0, 20, 50, 70, 102, 122, 145]
    assert list(crossed["stage"]) == ["N2"] * 2 + ["N3"] * 5
    minutes = (
        result.coverage.query("channel == 'Fz'").groupby("status")["minutes"].sum()
    )
    assert_allclose(minutes[["analysed", "too short"]] * 60, [140, 40])
    # A variance of zero growth shows where the prior was carried.
    result = ous.coupling_functions(raw, hypnogram=stages, window=20, propagation=0)
    terms = result.coefficients("Fz", per_window=True).query("equation == 'driven'")
    errors = terms.groupby("onset")["error"].mean()
    assert errors[110] < 0.65 * min(errors[50], errors[145])


def test_a_bad_stretch_touches_nothing_and_a_dead_channel_has_a_status(raw):
    data = raw.get_data()
    data[1] = 0
    clean = make_raw(data, 100).set_annotations(mne.Annotations(62, 3, "BAD"))
    data[0, 6250:6450] = 1.0
    found = table(make_raw(data, 100).set_annotations(clean.annotations))
    assert_frame_equal(found, table(clean))
    assert list(found["status"]) == ["ok", "no clean window of 30 s"]
    assert np.isnan(found["strength"][1])
    assert not found["significant"][1]


def test_the_edges_of_epochs_make_no_coupling():
    epochs = mne.make_fixed_length_epochs(pink_channels(4, 1000), 5)
    result = ous.coupling_functions(epochs, window=5, measure="average", rng=0)
    found = result.to_data_frame()
    assert (found["windows"] == 200).all()
    assert found["zscore"].mean() < 1.5


def test_blocks_of_an_unloaded_file_leave_no_seam(raw, tmp_path, monkeypatch):
    raw.save(tmp_path / "raw.fif", fmt="double")
    expected = table(raw)["strength"]
    monkeypatch.setattr("mne_ouspindles.coupling.functions._phases._BLOCK", 2500)
    unloaded = mne.io.read_raw_fif(tmp_path / "raw.fif")
    assert_allclose(table(unloaded)["strength"], expected, rtol=0.005)
    assert not unloaded.preload


def test_the_harmonics_of_one_wave_look_coupled():
    phase = np.cumsum(1.8 + np.random.default_rng(0).normal(0, 3, 12000)) / 100
    wave = 4e-5 * signal.sawtooth(2 * np.pi * phase) + pink(120, 100)
    assert table(make_raw(wave, 100))["significant"].all()


def test_overlapping_bands_are_warned_of(raw):
    with pytest.warns(RuntimeWarning, match="overlap"):
        table(raw, driver="theta", driven="alpha")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"driven": (30, 50)}, "Nyquist"),
        ({"window": 3}, "at least 5 s"),
        ({"window": 200}, "as short as 5 s"),
        ({"pairs": "every"}, "pairs must be"),
        ({"pairs": ("Fz", "Cz")}, "list of"),
        ({"pairs": []}, "list of"),
        ({"pairs": [("Fz", "Oz")]}, "Oz"),
        ({"pairs": [("Fz", "Cz")], "picks": "Fz"}, "not among the picks"),
        ({"fdr": 5}, "below 1"),
        ({"measure": "mean"}, "measure must be"),
    ],
)
def test_refuses(raw, options, message):
    with pytest.raises(ValueError, match=message):
        table(raw, **options)


def test_refuses_what_would_not_fit_in_memory():
    with pytest.raises(ValueError, match="limit is 3 GB"):
        table(pink_channels(64, 30), pairs="all", n_surrogates=9999)
