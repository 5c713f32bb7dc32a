"""The results that are made of all subjects' own: bursts and coupling."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .. import bursts, coupling
from .._util.checks import UnusableDataError
from .._util.log import warn
from ..pipeline import Outputs
from ..results import Result, read_result
from ._digest import load
from ._member import Member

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


def compare_bursts(cohort: list[Member], finished: Mapping[str, Outputs]) -> Titled:
    comparisons, profiled = {}, False
    for subject, pair in pair_conditions(cohort).items():
        if all(member.name in finished for member in pair):
            first, second = (load(finished[m.name], "nonlinearity") for m in pair)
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


def pool_coupling(members: list[Member], finished: Mapping[str, Outputs]) -> Titled:
    """Return the group's coupling in each condition."""
    conditions: dict[str, dict[str, Path]] = {}
    for member in members:
        path = finished[member.name].path("coupling.npz")
        if path.name in finished[member.name].files():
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
