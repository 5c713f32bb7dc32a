"""The statistics and the report of a cohort, from its saved results."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ... import bursts, coupling
from ..._util.checks import UnusableDataError
from ..._util.files import write_tsv
from ..._util.log import warn
from ...recording import ALL
from ...report import (
    Section,
    add_section,
    add_to_report,
    describe_cohort,
    describe_correlations,
    describe_phases,
    new_page,
    save_page,
)
from ...results import Result, read_result
from .._analyze import Outputs, collected_warnings, messages
from .._tables import tables_of
from ._covariates import burst_changes, correlate, pair_with_covariates
from ._measures import MEASURES, PHASE, mean_angle, summarise, summarise_phases
from ._member import Member

Pairs = dict[str, tuple[Member, Member]]
Titled = dict[str, tuple[str | None, Result]]  # by file name; None is the usual title
_OPTIONAL = ("covariates", "correlations", "phase_subjects", "phase_summary")
_MEASURED = "recording subject condition measure stage status rows value".split()  # noqa: SIM905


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
    notes: Sequence[str] = (),
    *,
    report: bool = True,
) -> None:
    """Write the folder ``group``, and ``group_report.html`` with ``notes`` on top."""
    members = [member for member in cohort if member.name in finished]
    conditions = list(dict.fromkeys(member.condition for member in cohort))
    with collected_warnings() as caught:
        rows = pd.DataFrame(
            [
                row
                for member in members
                for row in _measure(member, finished[member.name])
            ],
            columns=_MEASURED,
        )
        usable = rows["status"] == "ok"
        values = rows[usable].dropna(subset="value").astype({"value": float})
        left_out = rows[~usable].drop(columns="value")
        angles = values[values["measure"] == PHASE]
        subjects, summary = summarise(values.drop(angles.index), conditions)
        keys = ["measure", "stage", "condition"]
        counts = left_out.groupby(keys)["rows"].sum()
        summary["left_out"] = [
            counts.get(tuple(k), 0) for k in summary[keys].to_numpy()
        ]
        results = _compare_bursts(cohort, finished) | _pool_coupling(members, finished)
        changes, labels = burst_changes(results.get("bursts", (None, None))[1])
        points = pair_with_covariates(subjects, members, conditions, changes)

    tables = {"subjects": subjects, "summary": summary, "left_out": left_out}
    if len(points):
        tables |= {"covariates": points, "correlations": correlate(points)}
    if len(angles):
        tables["phase_subjects"], tables["phase_summary"] = summarise_phases(angles)
    if "bursts" in results and len(
        sweep := results["bursts"][1]._tables.get("sweep", ())
    ):
        tables["bursts_sweep"] = sweep
    _write_folder(out / "group", tables, results)
    if not report:
        (out / "group_report.html").unlink(missing_ok=True)  # it is of an earlier run
        for message in messages(caught):
            warn(message)
        return

    failed = status[status["status"] == "failed"]
    facts = {
        "Recordings": f"{len(members)} analysed, {len(failed)} failed",
        "Subjects": len({member.subject for member in members}),
    }
    if any(conditions):
        facts["Conditions"] = ", ".join(conditions)
    notes = [*notes, *messages(caught)]
    if len(failed):
        notes.insert(0, f"{len(failed)} recordings failed; the last table says why.")
    page = new_page("Group report", facts, notes)
    if len(summary) or len(left_out):
        add_section(
            page, describe_cohort(subjects, summary, left_out, MEASURES), "Cohort"
        )
    if len(angles):
        section = describe_phases(tables["phase_subjects"], tables["phase_summary"])
        add_section(page, section, section.title)
    if len(points):
        labels |= {name: measure.label for name, measure in MEASURES.items()}
        section = describe_correlations(points, tables["correlations"], labels)
        add_section(page, section, section.title)
    for title, result in results.values():
        add_to_report(page, result, title=title)
    listed = status.sort_values("status", key=lambda s: s != "failed", kind="stable")
    listed = (
        listed.astype(object).where(listed.notna(), "").rename(columns=str.capitalize)
    )
    add_section(page, Section("", listed, []), "Recordings")
    save_page(page, out / "group_report.html")


def _write_folder(
    folder: Path, tables: dict[str, pd.DataFrame], results: Titled
) -> None:
    """Write the new files, and only then remove those of an earlier run."""
    folder.mkdir(exist_ok=True)
    earlier = {folder / f"{name}.tsv" for name in _OPTIONAL}
    for path in folder.glob("*.npz"):
        earlier |= {path, *folder.glob(f"{path.stem}*.tsv")}
    for name, (_, result) in results.items():
        result.save(folder / f"{name}.npz", overwrite=True)
        earlier.discard(folder / f"{name}.npz")
        tables = tables | tables_of(name, result)
    for name, table in tables.items():
        write_tsv(table, folder / f"{name}.tsv", overwrite=True)
        earlier.discard(folder / f"{name}.tsv")
    for path in earlier:
        path.unlink(missing_ok=True)


def _saved(outputs: Outputs, name: str) -> Path | None:
    path = outputs.path(f"{name}.npz")
    return path if path.name in outputs.files() else None


def _load(outputs: Outputs, name: str) -> Any:
    path = _saved(outputs, name)
    return path and read_result(path)


def _measure(member: Member, outputs: Outputs) -> Iterator[tuple[Any, ...]]:
    """Yield a recording's measures per stage and status, as medians over channels."""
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
            if measure.rows:
                table = table[table[measure.rows[0]] == measure.rows[1]]
            if measure.less:
                table = table.assign(
                    **{measure.column: table[measure.column] - table[measure.less]}
                )
            table = table.assign(
                stage=table.get("stage", ALL), status=table.get("status", "ok")
            )
            who = member.name, member.subject, member.condition
            for key, own in table.groupby(["stage", "status"])[measure.column]:
                value = mean_angle(own) if name == PHASE else own.dropna().median()
                yield *who, name, *key, len(own), value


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
                except UnusableDataError as error:
                    warn(f"The conditions of {subject} are not compared. {error}")
    if (
        left := sorted({m.subject for m in cohort} - set(comparisons))
        if profiled
        else []
    ):
        warn(
            f"The comparison of bursts leaves out {', '.join(left)}: it needs one "
            "analysed recording in each condition."
            " Check the manifest and status.tsv."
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
                    " Give each its own condition in a manifest."
                )
    pooled: Titled = {}
    for number, (condition, paths) in enumerate(conditions.items(), 1):
        name, title = "coupling", None
        if len(conditions) > 1:
            name = f"coupling_{number}_{re.sub(r'[^A-Za-z0-9]', '', condition)[:40]}"
            title = f"Coupling in the group: {condition}"
        try:
            pooled[name] = title, coupling.compare_coupling_group(_Saved(paths))
        except UnusableDataError as error:
            warn(f"The group's coupling is left out. {error}")
    return pooled
