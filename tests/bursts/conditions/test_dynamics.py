"""A change of power is told from a change of dynamics; pink noise; the sweep of ρ."""

import mne
import numpy as np
import pytest
from scipy import stats

import mne_ouspindles as ous
from mne_ouspindles.bursts.profile import Spectrum, fit_spectra
from mne_ouspindles.study._covariates import (
    burst_changes,
    pair_with_covariates,
)
from mne_ouspindles.study._member import Member
from tests.bursts.signals import as_raw, bistable, in_background, linear
from tests.helpers import pink

BAND = (17, 23)


def profile(seed, duration=250, **focus):
    return ous.burst_profile(
        as_raw(in_background(duration, 64, seed, **focus), 64), BAND
    )


def page(result):
    report = mne.Report()
    ous.add_to_report(report, result)
    return "".join(report.html)


@pytest.mark.parametrize(
    ("second", "differ"), [({"decay": 3, "power": 0.25}, False), ({"decay": 9}, True)]
)
def test_power_is_no_change_of_dynamics(second, differ):
    each = {
        seed: ous.compare_bursts(profile(seed, decay=3), profile(seed + 9, **second))
        for seed in range(6)
    }
    group = ous.compare_burst_group(each)
    assert list(group.subjects["dynamics_pvalue"] <= 0.05) == [differ] * 6
    tests = group.to_data_frame().set_index("measure")["significant"]
    assert tests["duration_diff"]  # either way
    assert tests["dynamics_diff"] == differ
    if not differ:
        rows = [c.to_data_frame().query("feature == 'duration'") for c in each.values()]
        null, found = sum(t[["null_difference", "difference"]].sum() for t in rows)
        assert null == pytest.approx(found, rel=0.2)
    assert ("The dynamics differ" in page(group if differ else each[0])) == differ


@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_a_change_that_the_spectrum_hides_is_found():
    signal = bistable(250, 64, 0)
    (twin,) = ous.make_surrogates(signal, method="fourier", n_surrogates=1, rng=0)
    both = [ous.burst_profile(as_raw(x, 64), BAND) for x in (signal, twin)]
    row = ous.compare_bursts(*both).summary().iloc[0]
    assert row["dynamics_pvalue"] < 0.05


def test_a_background_that_hides_non_linearity_is_no_change():
    both = [
        ous.burst_profile(
            as_raw(gain * bistable(500, 64, i) + pink(500, 64, i + 9), 64), BAND
        )
        for i, gain in enumerate((0.3, 0.15))
    ]
    assert ous.compare_bursts(*both).summary()["dynamics_pvalue"][0] > 0.05


def test_short_epochs_are_no_change_of_dynamics():
    raw = as_raw(in_background(600, 64, 0, decay=2, power=4), 64)
    with pytest.warns(RuntimeWarning, match="touch the end"):
        cut = ous.burst_profile(mne.make_fixed_length_epochs(raw, 3), BAND)
    result = ous.compare_bursts(profile(1, 600, decay=2, power=4), cut)
    assert result.to_data_frame()["significant"].any()
    assert result.summary()["dynamics_pvalue"][0] > 0.05


def test_a_prediction_has_the_background():
    result, focus = profile(0, 1500, decay=3, power=0.25), ous.OUProcess(3, 20, 7.5e-12)
    (model,), _ = fit_spectra([Spectrum(result._contents, "E0")])
    assert (model.decay, model.variance * 1e12) == pytest.approx((3, 2.5), rel=0.15)
    found = result.to_data_frame()["duration"]
    np.testing.assert_allclose(result.predict(focus)["duration"], found, rtol=0.07)
    assert (result.predict(focus, background=False)["duration"] > 1.1 * found).all()


def test_the_pink_noise_control():
    data = [pink(250, 64, 0, exponent=1), in_background(250, 64, 0), np.zeros(16000)]
    result = ous.burst_profile(as_raw(data, 64), BAND)
    table = result.pink_noise_control()
    assert list(table.groupby("channel")["significant"].any()) == [False, True, False]
    noise = table[table["channel"] == "E0"]
    assert (noise["duration"] / noise["noise"]).mean() == pytest.approx(1, abs=0.04)
    assert "durations of E0 do not differ from those of pink" in page(result)


@pytest.mark.filterwarnings("ignore:.*steady tone")  # its carrier is a sine
def test_a_sweep_of_rho_reaches_the_group_and_the_scores(tmp_path):
    def analyse(make, seed, rho=(0, 1)):
        raw = as_raw(make(60, 64, seed), 64)
        return ous.burst_nonlinearity(raw, BAND, rho=rho, n_surrogates=3, rng=0)

    pairs = {f"s{i}": (analyse(bistable, i), analyse(linear, i)) for i in range(6)}
    first = pairs["s0"][0]
    assert first.sweep.iloc[:1, :5].equals(analyse(bistable, 0, 0).sweep.iloc[:, :5])
    assert first.sweep["bddl"][1] == pytest.approx(0)  # these surrogates are the data
    assert len(first.plot(show=False).axes) == 3
    each = {name: ous.compare_bursts(*pair) for name, pair in pairs.items()}
    ous.compare_burst_group(each, alternative="greater").save(tmp_path / "g.npz")
    group = ous.read_result(tmp_path / "g.npz")
    changes = [off.sweep["bddl"][0] - on.sweep["bddl"][0] for off, on in pairs.values()]
    assert group.sweep["pvalue"][0] == stats.wilcoxon(changes, alternative="greater")[1]
    assert list(group.sweep["significant"]) == [True, False]
    assert "under FDR control at ρ = 0." in page(group)

    scores = dict(zip(pairs, [30, 12, 25, 41, 18, 22], strict=True))
    row = group.correlate(scores).iloc[0]
    expected = stats.spearmanr(changes, list(scores.values())).statistic
    assert (row["rho"], row["correlation"]) == pytest.approx((0, expected))
    # In a cohort the score may be known in one condition only, as UPDRS OFF is.
    members = [Member("", None, s, "off", {"updrs": x}) for s, x in scores.items()]
    values = group.subjects.assign(
        measure="bddl", stage="all", condition="off", value=1.0
    )
    points = pair_with_covariates(
        values, members, ["off", "on"], burst_changes(group)[0]
    )
    points = points.query("measure == 'bddl_diff_rho0'")
    np.testing.assert_allclose(points["value"], changes)
    assert list(points["covariate_value"]) == list(scores.values())

    with pytest.raises(ValueError, match="names no subject"):
        group.correlate({"nobody": 1})
    with pytest.raises(ValueError, match="differ in sweep"):
        ous.compare_bursts(first, analyse(linear, 0, 0))
    with pytest.raises(ValueError, match="different numbers"):
        analyse(linear, 0, [0.1, 0.1])
