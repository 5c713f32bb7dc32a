"""Comparisons against SciPy and statsmodels, and clusters against what was planted."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from mne_ouspindles.study._clusters import compare_channels
from mne_ouspindles.study._comparisons import compare
from mne_ouspindles.study._contrasts import contrasts_of
from mne_ouspindles.study._design import Design
from mne_ouspindles.study._wide import wide_table
from tests.study.simulated import KEY, NAMES, draw_cohort, draw_values


def study(cohort, adjust=(), **options):
    design = Design.of(cohort, adjust)
    values = draw_values(np.random.default_rng(1), design, **options)
    return design, values, list(contrasts_of(design))


def cohort(*args, **options):
    return draw_cohort(np.random.default_rng(0), *args, **options)


def test_every_contrast_of_three_groups_in_two_conditions():
    design, values, contrasts = study(
        cohort((6, 9, 12), ("off", "on")), spreads=(3, 1, 2)
    )
    values.table *= 1e-6  # as amplitudes are
    table = compare(values, contrasts)[0]
    assert len(table) == 3 * 4 + 4
    wide, group = values.table[KEY].unstack(), design.group_of
    scores = dict(wide.items()) | {
        "all": wide.mean(axis=1),
        "off minus on": wide.off - wide.on,
    }
    for row in table.itertuples():
        if row.design == "paired":
            own = wide if row.within == "all" else wide.loc[group == row.within]
            a, b = own[row.a], own[row.b]
            test, size = stats.ttest_rel(a, b), (a - b).mean() / (a - b).std()
        else:
            a, b = (scores[row.within].loc[group == name] for name in (row.a, row.b))
            test, df = stats.ttest_ind(a, b, equal_var=False), len(a) + len(b) - 2
            pooled = np.sqrt(((len(a) - 1) * a.var() + (len(b) - 1) * b.var()) / df)
            size = (a.mean() - b.mean()) / pooled * (1 - 3 / (4 * df - 1))
        assert (row.n_a, row.n_b) == (len(a), len(b))
        np.testing.assert_allclose(
            [
                row.difference,
                row.difference_low,
                row.difference_high,
                row.effect_size,
                row.pvalue,
            ],
            [a.mean() - b.mean(), *test.confidence_interval(), size, test.pvalue],
        )
    np.testing.assert_allclose(
        table.pvalue_fdr, stats.false_discovery_control(table.pvalue)
    )


def test_adjusting_removes_a_confound():
    members = cohort((25, 30), older=15)
    assert compare(*study(members, slope=0.2)[1:])[0].pvalue[0] < 1e-6
    design, values, contrasts = study(members, ["Age", "sex"], slope=0.2)
    row = compare(values, contrasts)[0].iloc[0]
    wide = wide_table(design, values)
    fit = smf.ols("spindle_density_N2 ~ I(1 * (group == 'g0')) + age + sex", wide).fit(
        cov_type="HC2"
    )
    assert (row.difference, row.t) == pytest.approx(
        (fit.params.iloc[2], fit.tvalues.iloc[2])
    )
    assert row.pvalue > 0.05
    values.maps[KEY][:, 0] = values.table[KEY]
    assert compare_channels(values, contrasts, 0)[0].t[0] == pytest.approx(row.t)
    with pytest.raises(ValueError, match=r"'bmi' is no covariate.*age, sex"):
        Design.of(members, ["bmi"])


def test_pairs_are_adjusted_for_what_changes_between_nights():
    members = [
        dataclasses.replace(m, categories={"night": "ab"[(i + (i < 8)) % 2]})
        for i, m in enumerate(cohort((14,), ("off", "on")))
    ]
    design, values, contrasts = study(members, ["night", "age"])
    before = compare(values, contrasts)[0].iloc[0]
    values.table[KEY] += 5.0 * (design.covariates["night"] == "a")
    after = compare(values, contrasts)[0].iloc[0]
    assert (after.difference, after.adjusted) == (
        pytest.approx(before.difference),
        "night",
    )


def test_who_drops_out_is_named_with_the_reason():
    members = cohort((6, 6), ("off", "on"))[1:]
    members[1:3] = [dataclasses.replace(m, covariates={}) for m in members[1:3]]
    members[3:5] = [dataclasses.replace(m, group="") for m in members[3:5]]
    _, values, contrasts = study(members, ["age"])
    values.table.loc[("s1_0", "on"), KEY] = np.nan
    with pytest.warns(RuntimeWarning, match=r"s0_1 \(age is missing\)"):
        table, lost = compare(values, contrasts)
    assert (table.n_a[0], table.n_b[0]) == (3, 5)
    assert dict(
        lost.query("design == 'independent' and within == 'all'")[
            ["subject", "reason"]
        ].to_numpy()
    ) == {
        "s0_0": "no recording in off",
        "s0_1": "age is missing",
        "s0_2": "no group",
        "s1_0": "not measured in N2 (on)",
    }


def test_a_covariate_that_is_the_group_gives_no_test():
    members = [
        dataclasses.replace(m, categories={"site": m.group}) for m in cohort((6, 6))
    ]
    with pytest.warns(RuntimeWarning, match="cannot be told from the effect"):
        table = compare(*study(members, ["site"])[1:])[0]
    assert table[["difference", "pvalue"]].isna().all(axis=None)


@pytest.mark.parametrize("design", [((20, 20), ("",)), ((20,), ("on", "off"))])
def test_a_planted_cluster_is_found_on_its_channels(design):
    where = np.isin(NAMES, ["C3", "Cz", "P3", "Pz"])
    _, values, contrasts = study(
        cohort(*design, older=10), ["age"], slope=0.2, planted=2.5 * where
    )
    values.maps[KEY][:5, NAMES.index("Cz")] = np.nan
    channels, clusters, _ = compare_channels(values, contrasts, 0)
    assert clusters.query("pvalue <= 0.05").channels.tolist() == ["C3,Cz,P3,Pz"]
    assert channels.difference[where].mean() == pytest.approx(2.5, abs=0.6)
    assert channels.subjects.min() < channels.subjects.max()
    pd.testing.assert_frame_equal(clusters, compare_channels(values, contrasts, 0)[1])
