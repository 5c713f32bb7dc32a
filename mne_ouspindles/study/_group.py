"""The group step: a cohort's tables and report, from its saved results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from .._util.files import write_tsv
from .._util.log import warn
from ..pipeline import Outputs, Settings, collected_warnings, messages, tables_of
from ._clusters import compare_channels
from ._comparisons import compare
from ._contrasts import contrasts_of
from ._covariates import burst_changes, correlate, pair_with_covariates
from ._design import Design
from ._digest import Digest
from ._measures import PHASE
from ._member import Member
from ._page import Group, write_page
from ._pooled import Titled, compare_bursts, pool_coupling
from ._summary import summarise, summarise_phases
from ._values import gather, read_digests, rows_of
from ._wide import means_table, wide_table

_OPTIONAL = ["covariates", "correlations", "phase_subjects", "phase_summary"]
_OPTIONAL += ["comparisons", "dropouts", "channels", "clusters"]


def write_group(
    cohort: list[Member],
    finished: Mapping[str, Outputs],
    status: pd.DataFrame,
    out: Path,
    notes: Sequence[str] = (),
    *,
    design: Design | None = None,
    settings: Settings | None = None,
) -> None:
    """Write the folder ``group``, and ``group_report.html`` with ``notes`` on top."""
    design, settings = design or Design.of(cohort), settings or Settings()
    members = [member for member in cohort if member.name in finished]
    conditions = list(dict.fromkeys(member.condition for member in cohort))
    digests = read_digests(members, finished)
    with collected_warnings() as pressing:
        _warn_of_stages(digests)
        tables = _describe(rows_of(members, digests), conditions)
        values = gather(design, cohort, digests, tables["subjects"])
        digests = {name: own._replace(rows=[]) for name, own in digests.items()}
        tables["wide"] = wide_table(design, values)
        tables["means"] = means_table(design, values)
        searched = 0
        if contrasts := list(contrasts_of(design)):
            tables["comparisons"], tables["dropouts"] = compare(values, contrasts)
            found = compare_channels(values, contrasts, settings.seed)
            tables["channels"], tables["clusters"], searched = found
        values.maps.clear()
    with collected_warnings() as caught:
        results = compare_bursts(cohort, finished) | pool_coupling(members, finished)
        changes, labels = burst_changes(results.get("bursts", (None, None))[1])
        points = pair_with_covariates(tables["subjects"], members, conditions, changes)
    if len(points):
        tables |= {"covariates": points, "correlations": correlate(points)}
    if "bursts" in results and len(
        sweep := results["bursts"][1]._tables.get("sweep", ())
    ):
        tables["bursts_sweep"] = sweep
    _write_folder(out / "group", tables, results)
    if settings.report:
        group = Group(design, values, digests, tables, results, labels, searched)
        notes = [*notes, *messages(pressing + caught)]
        write_page(group, status, notes, settings.seed, out / "group_report.html")
    else:
        (out / "group_report.html").unlink(missing_ok=True)  # it is of an earlier run
    for message in messages(pressing + ([] if settings.report else caught)):
        warn(message)


def _describe(rows: pd.DataFrame, conditions: list[str]) -> dict[str, pd.DataFrame]:
    """Return the subjects' values, their quartiles, and the rows that are left out."""
    usable = rows["status"] == "ok"
    values = rows[usable].dropna(subset="value").astype({"value": float})
    left_out = rows[~usable].drop(columns="value")
    angles = values[values["measure"] == PHASE]
    subjects, summary = summarise(values.drop(angles.index), conditions)
    keys = ["measure", "stage", "condition"]
    counts = left_out.groupby(keys)["rows"].sum()
    summary["left_out"] = [counts.get(tuple(k), 0) for k in summary[keys].to_numpy()]
    tables = {"subjects": subjects, "summary": summary, "left_out": left_out}
    if len(angles):
        tables["phase_subjects"], tables["phase_summary"] = summarise_phases(angles)
    return tables


def _warn_of_stages(digests: Mapping[str, Digest]) -> None:
    """Warn of stages that the signal contradicts, or that were guessed."""
    for what, field in (
        ("The stages do not fit the signal", "doubted"),
        ("The meaning of the hypnogram's numbers is a guess", "guessed"),
    ):
        if names := [name for name, own in digests.items() if getattr(own, field)]:
            warn(
                f"{what} in {len(names)} recordings, such as {names[0]}. They are in "
                "the statistics all the same, so read their messages in status.tsv."
            )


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
        missing = "" if name == "wide" else "n/a"  # which R and SPSS take for text
        write_tsv(table, folder / f"{name}.tsv", overwrite=True, missing=missing)
        earlier.discard(folder / f"{name}.tsv")
    for path in earlier:
        path.unlink(missing_ok=True)
