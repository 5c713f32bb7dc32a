"""The sections of a group report that read like a paper's results."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..recording import ALL, Layout
from ._methods import listed
from ._section import Panel, Section
from ._study_figures import plot_effect_maps, plot_finding

LEVEL = 0.05
_MOST_DRAWN = 24
_CONTRAST = ["design", "a", "b", "within"]


class Shown(NamedTuple):
    """How a measure is shown: its label, and from SI to the label's unit."""

    label: str
    factor: float = 1.0
    shift: float = 0.0

    def title(self, stage: str) -> str:
        """Return the label with a stage."""
        return self.label if stage == ALL else f"{self.label} in {stage}"


def _p(value: float) -> str:
    return "" if np.isnan(value) else "<\xa00.001" if value < 0.001 else f"{value:.3f}"


def _is(value: float) -> str:
    return _p(value) if value < 0.001 else f"= {_p(value)}"


def _number(value: float) -> str:
    text = f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:#.3g}"
    return "" if np.isnan(value) else text.replace("-", "−")


def _named(a: str, b: str, within: str) -> str:
    return f"{a} minus {b}" + f", in {within}" * (within != ALL)


def describe_who(
    analysed: pd.Series, dropouts: pd.DataFrame | None, failed: pd.DataFrame, tests: int
) -> Section:
    """Return who was ``analysed``, what failed, and the subjects that a test lacks."""
    notes = [f"{one.recording} failed: {one.message}" for one in failed.itertuples()]
    text = [f"Of {len(analysed)} subjects, {analysed.sum()} have results."]
    if not analysed.all():
        text.append(f"There are none of {listed(list(analysed.index[~analysed]))}.")
    table = pd.DataFrame()
    if dropouts is not None and len(dropouts):
        counts = dropouts.groupby(["subject", "reason"], sort=False).size()
        table = counts.sort_values(ascending=False, kind="stable").reset_index()
        table.columns = ["Subject", "Why it is left out", f"Comparisons, of {tests}"]
        text.append(
            f"{table['Subject'].nunique()} are left out of some comparisons, for which "
            "they lack a value. group/dropouts.tsv names them test by test."
        )
    elif tests:
        text.append("Every subject is in every comparison.")
    return Section(
        "Who was analysed", table, [], notes[:20], [" ".join(text)], len(table) > 15
    )


def describe_groups(
    covariates: pd.DataFrame,
    cells: pd.Series,
    means: pd.DataFrame,
    shown: Mapping[str, Shown],
) -> list[Section]:
    """Return the table of the groups, and that of their measures.

    ``cells`` names the group and condition of each row of ``covariates``.
    """
    columns = {}
    for cell, own in covariates.groupby(cells.to_numpy(), sort=False):
        lines = {"Subjects": str(len(cells[cells == cell]))}
        for name, column in own.items():
            if column.dtype.kind == "f":
                lines[f"{name}, mean (SD)"] = _spread(column.mean(), column.std())
            elif covariates[name].nunique() <= 8:
                counts = column.value_counts()
                for level in sorted(covariates[name].dropna().unique()):
                    lines[f"{name}: {level}"] = str(counts.get(level, 0))
        columns[cell] = lines
    first = pd.DataFrame(columns).rename_axis(" ").reset_index()
    measured: dict[str, dict[str, str]] = {}
    for row in means.itertuples():
        own = shown[row.measure]
        text = _spread(row.mean * own.factor + own.shift, row.sd * own.factor)
        line = measured.setdefault(own.title(row.stage), {})
        line[cell_name(row.group, row.condition)] = f"{text}, n = {row.subjects}"
    second = pd.DataFrame.from_dict(measured, orient="index").rename_axis("Measure")
    text = "The mean (SD) of every measure, and the number of subjects that have it."
    return [
        Section("The groups", first, [], folded=False),
        Section("The measures", second.reset_index(), [], text=[text]),
    ]


def cell_name(group: str, condition: str) -> str:
    """Return the name of a group in a condition."""
    return ", ".join(filter(None, (group, condition))) or "All"


def _spread(mean: float, sd: float) -> str:
    return _number(mean) + f" ({_number(sd)})" * bool(np.isfinite(sd))


def _comparisons(rows: pd.DataFrame, shown: Mapping[str, Shown]) -> pd.DataFrame:
    lines = []
    for row in rows.itertuples():
        own = shown[row.measure]
        value, low, high = (_number(x * own.factor) for x in row[8:11])
        symbol = "d_z" if row.design == "paired" else "g"
        lines.append(
            (
                own.title(row.stage),
                _named(row.a, row.b, row.within),
                f"{row.n_a} pairs"
                if row.design == "paired"
                else f"{row.n_a} and {row.n_b}",
                f"{value} ({low} to {high})" if row.status == "ok" else row.status,
                f"{symbol}\xa0=\xa0{row.effect_size:.2f}".replace("-", "−")
                * (row.status == "ok"),
                _p(row.pvalue),
                _p(row.pvalue_fdr),
            )
        )
    names = ["Measure", "Comparison", "Subjects", "Difference (95 % interval)"]
    return pd.DataFrame(lines, columns=[*names, "Effect size", "p", "p (FDR)"])


def describe_findings(
    comparisons: pd.DataFrame,
    values: pd.DataFrame,
    group_of: pd.Series,
    shown: Mapping[str, Shown],
) -> list[Section]:
    """Return the findings with a figure each, and the table of all comparisons.

    ``values`` has a row per subject and condition, and a column per measure and stage.
    """
    tested = comparisons[comparisons["status"] == "ok"]
    found = tested[tested["pvalue_fdr"] <= LEVEL]
    text = [
        f"Of {len(tested)} comparisons, {len(found) or 'none'} had p ≤ {LEVEL} after "
        "the correction for the false discovery rate (FDR)."
    ]
    groups = list(
        (found if len(found) else tested[:1]).groupby(["measure", "stage"], sort=False)
    )
    if len(groups) > _MOST_DRAWN:
        text.append(
            f"The first {_MOST_DRAWN} of their {len(groups)} measures are drawn."
        )
    elif len(tested) and found.empty:
        text.append("That does not show the absence of an effect: read the intervals.")
    panels = []
    for key, rows in groups[:_MOST_DRAWN]:
        own = shown[key[0]]
        points = values[key] * own.factor + own.shift
        lines = zip(
            _comparisons(rows, shown).to_numpy(), rows["pvalue_fdr"], strict=True
        )
        said = [f"{x[1]}: {x[3]}, {x[4]}, p (FDR) {_is(p)}." for x, p in lines]
        caption = " ".join(
            [*said, "A dot is a subject, and a bar the unadjusted mean."]
        )
        draw = functools.partial(plot_finding, points, group_of, own.label)
        panels.append(Panel(own.title(key[1]), caption, draw))
    table = _comparisons(found, shown)
    every = _comparisons(comparisons, shown)
    return [
        Section("Findings", table, panels, text=text, folded=len(table) > 40),
        Section(
            "All comparisons",
            every,
            [],
            text=["group/comparisons.tsv has them in SI units."],
        ),
    ]


def describe_clusters(
    tables: Mapping[str, pd.DataFrame],
    layout: Layout,
    searched: int,
    shown: Mapping[str, Shown],
) -> Section:
    """Return the clusters, and a map of each effect that they or a finding show."""
    keys = ["measure", "stage", *_CONTRAST]
    clusters = tables["clusters"].query(f"pvalue <= {LEVEL}")
    firm = clusters.query(f"pvalue_fdr <= {LEVEL}")
    found = tables["comparisons"].query(f"pvalue_fdr <= {LEVEL}")
    maps = tables["channels"].groupby(keys).indices
    wanted = pd.concat(
        [rows[keys] for rows in (firm, found, clusters)]
    ).drop_duplicates()
    effects = [key for key in wanted.itertuples(index=False, name=None) if key in maps]
    stars = clusters.groupby(keys)["channels"].agg(",".join)
    panels = []
    for start in range(0, min(len(effects), _MOST_DRAWN), 6):
        drawn = [
            (
                f"{shown[key[0]].title(key[1])}\n{_named(*key[3:])}",
                tables["channels"].iloc[maps[key]].set_index("channel")["t"].to_dict(),
                stars.get(key, "").split(","),
            )
            for key in effects[start : start + 6]
        ]
        caption = (
            "Each channel's t. Red is more in the first level. Stars mark a cluster "
            f"with p ≤ {LEVEL} within its map; the table corrects that over the maps. "
            "Only the main measures are searched, so a map without stars may have had "
            "no test."
        )
        draw = functools.partial(plot_effect_maps, drawn, layout)
        panels.append(
            Panel(f"Effects {start + 1} to {start + len(drawn)}", caption, draw)
        )
    table = pd.DataFrame(
        [
            (
                shown[row.measure].title(row.stage),
                _named(row.a, row.b, row.within),
                "more" if row.mass > 0 else "less",
                row.channels.replace(",", ", "),
                _p(row.pvalue),
                _p(row.pvalue_fdr),
            )
            for row in clusters.itertuples()
        ],
        columns=["Measure", "Comparison", "Sign", "Channels", "p", "p (FDR)"],
    )
    text = (
        f"In {searched} maps, {len(clusters) or 'no'} clusters had p ≤ {LEVEL}, and "
        f"{len(firm) or 'none'} after the correction over the maps. A cluster shows "
        "that there is an effect, and not where it ends."
    )
    more = [f"The first {_MOST_DRAWN} of {len(effects)} effects are drawn."] * (
        len(effects) > _MOST_DRAWN
    )
    return Section("Topographies", table, panels, text=[text, *more], folded=False)


def statistics_methods(
    tables: Mapping[str, pd.DataFrame], searched: int, versions: Mapping[str, str]
) -> list[str]:
    """Return sentences on the tests that were run, and on no others."""
    sentences = [
        "A subject's value was the median over the usable channels, averaged over "
        "its recordings in a condition."
    ]
    tested = (
        tables["comparisons"].query("status == 'ok'") if "comparisons" in tables else []
    )
    if len(tested):
        sentences += _tests(tested)
    if searched:
        most = (
            tables["clusters"]["permutations"].max() if len(tables["clusters"]) else 0
        )
        sentences.append(
            f"In {searched} maps of main effects and interactions, neighbouring "
            "channels (by Delaunay's triangles) whose t had a two-sided p under 0.05 "
            "formed clusters. "
            "Their sums of t were tested against the largest under "
            f"{f'up to {most} ' * bool(most)}sign flips of the subjects' residuals, "
            "and the false discovery rate was controlled over the maps."
        )
    for name, test in (
        ("summary", "Conditions were also compared by Wilcoxon's signed-rank test"),
        ("correlations", "Covariates were related to the measures by Spearman's ρ"),
    ):
        if name in tables and (count := tables[name]["pvalue"].count()):
            sentences.append(
                f"{test}, with the false discovery rate over {count} tests."
            )
    if "phase_summary" in tables:
        sentences.append("The subjects' preferred phases had Rayleigh's test.")
    used = [f"{name} {version}" for name, version in versions.items()]
    return [*sentences, f"We used {listed(used)}."]


def _tests(tested: pd.DataFrame) -> Sequence[str]:
    sentences = []
    for design, rows in tested.groupby("design"):
        adjusted = listed(rows["adjusted"].iloc[0].split(","))
        model = (
            "by least squares with HC2 standard errors and Satterthwaite's degrees of "
            "freedom"
        )
        if design == "paired":
            how = (
                f"{model}, adjusted for the change in {adjusted}"
                if adjusted
                else "by the paired t-test"
            )
            sentences.append(
                f"Conditions were compared {how}, with Cohen's d_z as the effect size."
            )
            continue
        how = f"{model}, adjusted for {adjusted}" if adjusted else "by Welch's t-test"
        over = ": the adjusted difference over the unadjusted pooled SD" * bool(
            adjusted
        )
        sentences.append(
            f"Groups were compared {how}, with Hedges' g as the effect size{over}."
        )
        if (rows["within"] != ALL).any():
            sentences.append(
                "That was done for the subjects' means over the conditions, within "
                "each condition, and for their differences between conditions, which "
                "is the interaction."
            )
    return [
        *sentences,
        f"Tests were two-sided, of the subjects that had the values. Benjamini and "
        f"Hochberg's false discovery rate was controlled over all {len(tested)} "
        "comparisons; the 95 % intervals are not corrected.",
    ]
