"""The statistics and the report of a cohort, from its saved results."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ... import bursts, coupling
from ..._util.files import write_tsv
from ..._util.log import warn
from ...recording import ALL
from ...report import (
    Section,
    add_section,
    add_to_report,
    describe_cohort,
    new_page,
    save_page,
)
from ...results import Result, read_result
from .._analyze import Outputs, collected_warnings, messages
from .._tables import tables_of
from ._measures import MEASURES, summarise
from ._members import Member

Pairs = dict[str, tuple[Member, Member]]
Titled = dict[str, tuple[str | None, Result]]  # by file name; None is the usual title


def pair_conditions(cohort: list[Member]) -> Pairs:
    """Return each subject's two recordings, if the cohort has just two conditions."""
    conditions = list(dict.fromkeys(member.condition for member in cohort))
    if len(conditions) != 2:
        return {}
    subjects: dict[str, list[Member]] = {}
    for member in sorted(cohort, key=lambda m: conditions.index(m.condition)):
        subjects.setdefault(member.subject, []).append(member)
    return {
        subject: (own[0], own[1])
        for subject, own in subjects.items()
        if [member.condition for member in own] == conditions
    }


def write_group(
    cohort: list[Member],
    finished: Mapping[str, Outputs],
    status: pd.DataFrame,
    out: Path,
) -> None:
    """Write ``group_report.html`` and the folder ``group``."""
    members = [member for member in cohort if member.name in finished]
    with collected_warnings() as caught:
        values = pd.DataFrame(
            [
                row
                for member in members
                for row in _measure(member, finished[member.name])
            ],
            columns=["subject", "condition", "stage", "measure", "value"],
        )
        conditions = list(dict.fromkeys(member.condition for member in cohort))
        subjects, summary = summarise(values, conditions)
        results = _compare_bursts(cohort, finished) | _pool_coupling(members, finished)

    folder = out / "group"
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.npz"):
        for path in (stale, *folder.glob(f"{stale.stem}*.tsv")):
            path.unlink(missing_ok=True)
    tables = {"subjects": subjects, "summary": summary}
    for name, (_, result) in results.items():
        result.save(folder / f"{name}.npz", overwrite=True)
        tables |= tables_of(name, result)
    for name, table in tables.items():
        write_tsv(table, folder / f"{name}.tsv", overwrite=True)

    failed = status[status["status"] == "failed"]
    facts = {
        "Recordings": f"{len(members)} analysed, {len(failed)} failed",
        "Subjects": len({member.subject for member in members}),
    }
    if any(conditions):
        facts["Conditions"] = ", ".join(conditions)
    notes = [f"{len(failed)} recordings failed; the last table says why."][
        : len(failed)
    ]
    report = new_page("Group report", facts, notes + messages(caught))
    if len(summary):
        add_section(report, describe_cohort(subjects, summary, MEASURES), "Cohort")
    for title, result in results.values():
        add_to_report(report, result, title=title)
    listed = status.sort_values("status", key=lambda s: s != "failed", kind="stable")
    add_section(
        report, Section("", listed.rename(columns=str.capitalize), []), "Recordings"
    )
    save_page(report, out / "group_report.html")


def _saved(outputs: Outputs, name: str) -> Path | None:
    path = outputs.path(f"{name}.npz")
    return path if path.name in outputs.files() else None


def _load(outputs: Outputs, name: str) -> Any:
    path = _saved(outputs, name)
    return path and read_result(path)


def _measure(member: Member, outputs: Outputs) -> Iterator[tuple[Any, ...]]:
    """Yield a recording's measures per stage, as medians over its channels."""
    tables: dict[str, pd.DataFrame | None] = {}
    for name, measure in MEASURES.items():
        if measure.analysis not in tables:
            result = _load(outputs, measure.analysis)
            tables[measure.analysis] = (
                None
                if result is None  # a result without events is falsy, and counts
                else getattr(result, "summary", result.to_data_frame)()
            )
        if (table := tables[measure.analysis]) is not None:
            stages = table["stage"] if "stage" in table else [ALL] * len(table)
            medians = (
                table.assign(stage=stages).groupby("stage")[measure.column].median()
            )
            for stage, value in medians.dropna().items():
                yield member.subject, member.condition, stage, name, value


def _compare_bursts(cohort: list[Member], finished: Mapping[str, Outputs]) -> Titled:
    comparisons, profiled = {}, False
    for subject, pair in pair_conditions(cohort).items():
        if all(member.name in finished for member in pair):
            first, second = (_load(finished[m.name], "nonlinearity") for m in pair)
            if first and second:
                profiled = True
                names = (pair[0].condition, pair[1].condition)
                try:
                    comparisons[subject] = bursts.compare_bursts(
                        first, second, names=names
                    )
                except ValueError as error:
                    warn(f"The conditions of {subject} are not compared. {error}")
    if (
        left := sorted({m.subject for m in cohort} - set(comparisons))
        if profiled
        else []
    ):
        warn(
            f"The comparison of bursts leaves out {', '.join(left)}: it needs one "
            "analysed recording in each condition."
        )
    if not comparisons:
        return {}
    return {"bursts": (None, bursts.compare_burst_group(comparisons))}


class _Saved(Mapping[str, Any]):
    """Results that are read only when they are asked for."""

    def __init__(self, paths: dict[str, Path]) -> None:
        self._paths = paths

    def __getitem__(self, subject: str) -> Any:
        return read_result(self._paths[subject])

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


def _pool_coupling(members: list[Member], finished: Mapping[str, Outputs]) -> Titled:
    """Return the group's coupling in each condition."""
    conditions: dict[str, dict[str, Path]] = {}
    for member in members:
        if path := _saved(finished[member.name], "coupling"):
            paths = conditions.setdefault(member.condition, {})
            if paths.setdefault(member.subject, path) != path:
                warn(
                    f"The group's coupling leaves out {member.name}: it takes one "
                    "recording of each subject and condition."
                )
    pooled: Titled = {}
    for number, (condition, paths) in enumerate(conditions.items(), 1):
        name, title = "coupling", None
        if len(conditions) > 1:
            name = f"coupling_{number}_{re.sub(r'[^A-Za-z0-9]', '', condition)[:40]}"
            title = f"Coupling in the group: {condition}"
        try:
            pooled[name] = title, coupling.compare_coupling_group(_Saved(paths))
        except ValueError as error:
            warn(f"The group's coupling is left out. {error}")
    return pooled
