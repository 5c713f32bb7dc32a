"""A cohort: every recording, then the tidy tables and the group report."""

import csv
import dataclasses
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..._util.files import as_cell_text, atomic_path, write_tsv
from ...results import read_result
from .._job import Settings
from ._executors import run_locally, run_on_cluster
from ._group import pair_conditions, write_group
from ._members import Member
from ._task import Outcome, Task

_IDENTITY = ["recording", "subject", "condition"]


def run_batch(
    cohort: list[Member],
    settings: Settings,
    out: Path,
    n_jobs: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
) -> pd.DataFrame:
    """Analyse the cohort into ``out``, and return the status of each recording."""
    (out / "recordings").mkdir(parents=True, exist_ok=True)
    tasks = {
        m.name: Task(m.source, settings, out / "recordings" / m.name) for m in cohort
    }
    outcomes: dict[str, Outcome] = {}

    def run(names: list[str]) -> None:
        todo = [tasks[name] for name in names]
        ended = (
            run_on_cluster(todo, scheduler) if scheduler else run_locally(todo, n_jobs)
        )
        for index, outcome in ended if todo else ():
            name = names[index]
            outcomes[name] = outcome
            reason = f": {outcome.message}" if outcome.status == "failed" else ""
            tell(f"[{len(outcomes)}/{len(cohort)}] {name} {outcome.status}{reason}")

    # Bursts compare only in one pass band, so the second condition takes the first's.
    pairs = pair_conditions(cohort) if settings.preset == "beta" else {}
    first_of = {second.name: first.name for first, second in pairs.values()}
    run([name for name in tasks if name not in first_of])
    for second, first in first_of.items():
        if outcomes[first].status != "failed":
            bands = read_result(tasks[first].outputs.path("profile.npz")).bands
            shared = dataclasses.replace(settings, burst_bands=bands)
            tasks[second] = tasks[second]._replace(settings=shared)
    run(list(first_of))

    status = pd.DataFrame(
        [(m.name, m.subject, m.condition, *outcomes[m.name]) for m in cohort],
        columns=[*_IDENTITY, "status", "message"],
    )
    write_tsv(status, out / "status.tsv", overwrite=True)
    finished = [m for m in cohort if outcomes[m.name].status != "failed"]
    _gather_tables(finished, tasks, out / "tables")
    write_group(cohort, {m.name: tasks[m.name].outputs for m in finished}, status, out)
    return status


def _gather_tables(members: list[Member], tasks: dict[str, Task], folder: Path) -> None:
    """Stack the recordings' tables row by row, so that memory stays flat."""
    parts: dict[str, list[tuple[Member, Path]]] = {}
    for member in members:
        outputs = tasks[member.name].outputs
        for name in outputs.files():
            if name.endswith(".tsv"):
                table = name.removeprefix(f"{outputs.stem}_")
                parts.setdefault(table, []).append((member, outputs.folder / name))
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.tsv"):
        if stale.name not in parts and _header(stale)[:3] == _IDENTITY:
            stale.unlink()
    for table, files in parts.items():
        columns = dict.fromkeys(name for _, path in files for name in _header(path))
        with (
            atomic_path(folder / table, overwrite=True) as partial,
            partial.open("w", encoding="utf-8", newline="") as target,
        ):
            writer = csv.DictWriter(
                target,
                [*_IDENTITY, *columns],
                "n/a",
                delimiter="\t",
                lineterminator="\n",
            )
            writer.writeheader()
            for member, path in files:
                who = (member.name, member.subject, member.condition or "n/a")
                identity = dict(zip(_IDENTITY, map(as_cell_text, who), strict=True))
                with path.open(encoding="utf-8", newline="") as source:
                    rows = csv.DictReader(source, delimiter="\t")
                    writer.writerows(identity | row for row in rows)


def _header(path: Path) -> list[str]:
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        return next(csv.reader(file, delimiter="\t"), [])
