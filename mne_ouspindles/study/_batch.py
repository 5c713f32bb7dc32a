"""A cohort: every recording, then the tidy tables and the group report."""

import csv
import dataclasses
import hashlib
import secrets
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from .._util.files import as_cell_text, atomic_path, locked, write_tsv
from .._util.log import warn
from .._version import __version__
from ..pipeline import Settings
from ..results import read_result
from ._design import Design
from ._executors import run_locally, run_on_cluster
from ._group import write_group
from ._member import Member
from ._pooled import pair_conditions
from ._task import Outcome, Task, confirm, signature

_IDENTITY = ["recording", "subject", "condition"]


def run_batch(
    cohort: list[Member],
    settings: Settings,
    out: Path,
    n_jobs: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
    notes: Sequence[str] = (),
    adjust: Sequence[str] = (),
) -> pd.DataFrame:
    """Analyse the cohort into ``out``, and return the status of each recording.

    ``notes`` go on top of the report, and the comparisons ``adjust`` for covariates.
    """
    design = Design.of(cohort, adjust)
    for name, fact in design.facts().items():
        tell(f"{name}: {fact}")
    (out / "recordings").mkdir(parents=True, exist_ok=True)
    busy = f"Another batch is writing to {out}. Wait for it, or choose another --out."
    with locked(out / ".lock", busy):
        return _run_batch(cohort, settings, out, n_jobs, scheduler, tell, notes, design)


def _run_batch(
    cohort: list[Member],
    settings: Settings,
    out: Path,
    n_jobs: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
    notes: Sequence[str],
    design: Design,
) -> pd.DataFrame:
    folder = out / "recordings"
    cautions, overall = _note_missing_stages(cohort)
    for note in overall:
        warn(note)
    beacon = folder / f".run-{secrets.token_hex(8)}"
    tasks = {
        m.name: Task(m.source, settings, folder / m.name, beacon, __version__)
        for m in cohort
    }
    beacon.touch()
    try:
        outcomes = _run_tasks(cohort, tasks, n_jobs, scheduler, tell)
    finally:
        beacon.unlink(missing_ok=True)

    status = pd.DataFrame(
        [
            (
                m.name,
                m.subject,
                m.condition,
                outcomes[m.name].status,
                f"{outcomes[m.name].message} {cautions.get(m.name, '')}".strip(),
                _staging(m),
            )
            for m in cohort
        ],
        columns=[*_IDENTITY, "status", "message", "hypnogram"],
    )
    write_tsv(status, out / "status.tsv", overwrite=True)
    finished = [m for m in cohort if outcomes[m.name].status != "failed"]
    stamp = [
        (m.name, m.subject, m.condition, outcomes[m.name].fingerprint) for m in finished
    ]
    _refresh_tables(finished, tasks, out / "tables", stamp)
    outputs = {m.name: tasks[m.name].outputs for m in finished}
    write_group(
        cohort,
        outputs,
        status,
        out,
        [*notes, *overall],
        design=design,
        settings=settings,
    )
    return status


def _staging(member: Member) -> str | None:
    """Return where a recording's stages come from."""
    if member.source.hypnogram is not None:
        return member.source.hypnogram.name
    return "automatic" if member.source.auto_stages else None


def _note_missing_stages(cohort: list[Member]) -> tuple[dict[str, str], list[str]]:
    """Return cautions on absent hypnograms, by recording and for the whole cohort."""
    without = [member for member in cohort if member.source.hypnogram is None]
    cautions, overall = {}, []
    if automatic := sum(member.source.auto_stages for member in without):
        overall.append(
            f"{automatic} of {len(cohort)} recordings were staged automatically, and "
            "count like scored ones. Look at their hypnograms before you publish."
        )
    elif 0 < len(without) < len(cohort):
        caution = (
            "It has no hypnogram, unlike others, so wake and all stages are pooled."
        )
        cautions = dict.fromkeys((member.name for member in without), caution)
        overall.append(
            f"{len(without)} of {len(cohort)} recordings have no hypnogram, such as "
            f"{without[0].name}. They are analysed whole, wake included, and count "
            "under the stage 'all'. Give their hypnograms in a manifest TSV."
        )
    if unused := [member for member in without if member.unused]:
        for member in unused:
            cautions[member.name] = (
                f"{cautions.get(member.name, '')} Its hypnogram may be "
                f"{' or '.join(path.name for path in member.unused)}, which was not "
                "used. Pair them in a manifest TSV."
            ).strip()
        overall.append(
            f"A likely hypnogram was not used for {len(unused)} recordings, such as "
            f"{unused[0].unused[0].name}. Pair them in a manifest TSV."
        )
    return cautions, overall


def _run_tasks(
    cohort: list[Member],
    tasks: dict[str, Task],
    n_jobs: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
) -> dict[str, Outcome]:
    settings = tasks[cohort[0].name].settings
    outcomes: dict[str, Outcome] = {}

    def run(names: list[str]) -> None:
        todo = [tasks[name] for name in names]
        ended = (
            run_on_cluster(todo, scheduler) if scheduler else run_locally(todo, n_jobs)
        )
        for index, outcome in ended if todo else ():
            name = names[index]
            outcomes[name] = outcome = confirm(tasks[name], outcome)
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
    return outcomes


def _refresh_tables(
    members: list[Member], tasks: dict[str, Task], folder: Path, sources: object
) -> None:
    """Stack the tables anew, unless they are still those that these sources gave."""

    def state() -> str:
        files = [(p.name, *signature(p)) for p in sorted(folder.glob("*.tsv"))]
        return hashlib.sha256(repr((sources, files)).encode()).hexdigest()

    stamp = folder.with_name(".tables")
    if not (stamp.is_file() and stamp.read_bytes() == state().encode()):
        _gather_tables(members, tasks, folder)
        stamp.write_text(state())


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
    for stale in folder.glob("*.tsv"):
        if stale.name not in parts and _header(stale)[:3] == _IDENTITY:
            stale.unlink()


def _header(path: Path) -> list[str]:
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        return next(csv.reader(file, delimiter="\t"), [])
