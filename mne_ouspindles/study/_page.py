"""The group report: which sections it has, and in which units."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import report
from .._version import __version__
from ..report import Section, Shown
from ..viz import MAP_CHANNELS, display_unit, scalp_positions
from ._design import Design
from ._digest import Digest
from ._measures import MEASURES, OVERVIEW
from ._pooled import Titled
from ._values import Values


class Group(NamedTuple):
    """What the group step found."""

    design: Design
    values: Values
    digests: Mapping[str, Digest]
    tables: Mapping[str, pd.DataFrame]
    results: Titled
    labels: Mapping[str, str]  # of the measures of those results
    searched: int  # maps, for clusters


def write_page(
    group: Group, status: pd.DataFrame, notes: Sequence[str], seed: int, path: Path
) -> None:
    """Write the report, with ``notes`` on top."""
    failed = status[status["status"] == "failed"]
    facts = {
        "Recordings": f"{len(status) - len(failed)} analysed, {len(failed)} failed"
    }
    facts |= group.design.facts()
    if (tests := group.tables.get("comparisons")) is not None:
        found, count = (tests["pvalue_fdr"] <= 0.05).sum(), tests["pvalue"].count()
        facts["Findings"] = f"{found} of {count} comparisons, at an FDR of 0.05"
    first = [f"{len(failed)} recordings failed; the last table says why."]
    first *= len(failed) > 0
    if warned := [name for name, own in group.digests.items() if own.warned]:
        first.append(
            f"{len(warned)} recordings have warnings, which the last table lists. "
            f"The first of {warned[0]} is: {group.digests[warned[0]].warned}"
        )
    page = report.new_page("Group report", facts, [*first, *notes])
    shown = _shown(group.digests)
    for section in _results(group, failed, shown):
        report.add_section(page, section, section.title)
    text = " ".join(_methods(group, seed))
    report.add_methods(page, text, report.cited(text))
    for section in _descriptions(group, shown):
        report.add_section(page, section, section.title)
    for title, result in group.results.values():
        report.add_to_report(page, result, title=title)
    listed = status.sort_values("status", key=lambda s: s != "failed", kind="stable")
    listed = listed.astype(object).where(listed.notna(), "")
    report.add_section(
        page, Section("", listed.rename(columns=str.capitalize), []), "Recordings"
    )
    report.save_page(page, path)


def _shown(digests: Mapping[str, Digest]) -> dict[str, Shown]:
    units = Counter(digest.unit for digest in digests.values())
    factor, unit = display_unit(max(units, key=units.__getitem__, default=""))
    shown = {}
    for name, measure in MEASURES.items():
        label = measure.label.format(unit)
        if measure.logarithm:
            shown[name] = Shown(label, shift=2 * np.log10(factor))
        else:
            shown[name] = Shown(label, factor if measure.scaled else 1.0)
    return shown


def _results(
    group: Group, failed: pd.DataFrame, shown: Mapping[str, Shown]
) -> Iterator[Section]:
    design, values, tables = group.design, group.values, group.tables
    tests = tables.get("comparisons")
    analysed = values.table.notna().any(axis=1)
    subjects = analysed.groupby(level=0, sort=False).any()
    count = 0 if tests is None else len(tests)
    yield report.describe_who(subjects, tables.get("dropouts"), failed, count)
    if not analysed.any():
        return
    covariates = design.covariates[analysed]
    cells = [report.cell_name(design.group_of[s], c) for s, c in covariates.index]
    yield from report.describe_groups(
        covariates, pd.Series(cells), tables["means"], shown
    )
    if tests is None:
        return
    findings, every = report.describe_findings(
        tests, values.table, design.group_of, shown
    )
    yield findings
    if values.layout and len(scalp_positions(values.layout)[0]) >= MAP_CHANNELS:
        yield report.describe_clusters(tables, values.layout, group.searched, shown)
    yield every


def _descriptions(group: Group, shown: Mapping[str, Shown]) -> Iterator[Section]:
    """Yield the quartiles, the phases and the correlations."""
    tables = group.tables
    labels = {name: own.label for name, own in shown.items()} | dict(group.labels)

    def converted(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        own = pd.DataFrame(shown.values(), list(shown)).drop(columns="label")
        own = own.reindex(table["measure"]).fillna(Shown._field_defaults)
        factor, shift = own.to_numpy(float).T
        return table.assign(**{c: table[c] * factor + shift for c in columns})

    if len(tables["summary"]) or len(tables["left_out"]):
        summary = converted(tables["summary"], "median", "q1", "q3")
        yield report.describe_cohort(
            tables["subjects"], summary, tables["left_out"], labels, OVERVIEW
        )
    if "phase_summary" in tables:
        yield report.describe_phases(tables["phase_subjects"], tables["phase_summary"])
    if "correlations" in tables:
        points = converted(tables["covariates"], "value")
        yield report.describe_correlations(points, tables["correlations"], labels)


def _methods(group: Group, seed: int) -> Iterator[str]:
    """Yield each analysis's commonest sentences, and then those on the statistics."""
    digests = group.digests.values()
    used = {MEASURES[measure].analysis for measure, _ in group.values.table}
    used |= {"coupling"}
    for name in dict.fromkeys(name for own in digests for name in own.methods):
        said = Counter(own.methods[name] for own in digests if name in own.methods)
        text, count = said.most_common(1)[0]
        if text and name in used:
            yield text
            if len(said) > 1:
                yield (
                    f"[That holds for {count} of {said.total()} recordings. The "
                    "others' parameters.json have their own.]"
                )
    versions = {"mne-ouspindles": __version__}
    for name in ("MNE", "SciPy", "statsmodels"):
        versions[name] = version(name.lower())
    yield from report.statistics_methods(group.tables, group.searched, versions)
    yield f"Random numbers had the seed {seed}."
