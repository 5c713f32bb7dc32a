"""The comparisons that a design allows, and who can take part in each."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..recording import ALL
from ._design import Design, changes, is_number


class Label(NamedTuple):
    """What is compared: ``a`` minus ``b``, ``within`` a level of the other factor."""

    design: str
    a: str
    b: str
    within: str = ALL


@dataclass(frozen=True)
class Contrast:
    """A weighted sum of each subject's conditions, and the model of those sums.

    A paired contrast asks whether their mean is zero, and an independent one whether
    two groups have the same.
    """

    label: Label
    subjects: np.ndarray
    rows: np.ndarray  # of the design's tables, by subject and weight
    weights: np.ndarray
    effect: np.ndarray  # 1 in a and 0 in b; if paired, 1 in all
    nuisance: np.ndarray  # by subject and regressor
    adjusted: tuple[str, ...]
    barred: np.ndarray  # why a subject cannot take part, or empty
    overall: bool  # a main effect or an interaction

    def scores(self, values: np.ndarray) -> np.ndarray:
        """Return each subject's sum, of values that have a row as the design has."""
        sums = np.tensordot(self.weights, values[self.rows], (0, 1))
        sums[self.barred != ""] = np.nan
        return sums


def contrasts_of(design: Design) -> Iterator[Contrast]:
    """Yield every pair of levels: overall, and within each level of the other factor.

    With both factors, groups are also compared in their change between conditions.
    """
    groups, conditions = design.groups, design.conditions
    pairs = list(itertools.combinations(conditions, 2))
    for a, b in itertools.combinations(groups, 2):
        mean = dict.fromkeys(conditions, 1 / len(conditions))
        yield _contrast(design, Label("independent", a, b), mean, [a, b], True)
        for name in conditions if pairs else ():
            label = Label("independent", a, b, name)
            yield _contrast(design, label, {name: 1}, [a, b], False)
        for first, second in pairs:
            label = Label("independent", a, b, f"{first} minus {second}")
            yield _contrast(design, label, {first: 1, second: -1}, [a, b], True)
    for a, b in pairs:
        yield _contrast(design, Label("paired", a, b), {a: 1, b: -1}, None, True)
        for name in groups if len(groups) > 1 else ():
            label = Label("paired", a, b, name)
            yield _contrast(design, label, {a: 1, b: -1}, [name], False)


def _contrast(
    design: Design,
    label: Label,
    weights: dict[str, float],
    groups: list[str] | None,
    overall: bool,
) -> Contrast:
    paired, group = label.design == "paired", design.group_of
    if groups is not None:
        group = group[group.isin([*groups, ""])]
    pairs = pd.MultiIndex.from_product([group.index, list(weights)])
    rows = design.recorded.index.get_indexer(pairs).reshape(len(group), -1)
    barred = np.full(len(group), "", object)
    factors = np.array(list(weights.values()), float)
    # What is the same in both conditions cancels in a subject's difference.
    adjusted = [n for n in design.adjust if not paired or changes(design.covariates[n])]
    parts = [np.ones((len(group), 0 if paired else 1))]
    for name in adjusted:
        column = design.covariates[name]
        coded = column.to_frame() if is_number(column) else pd.get_dummies(column)
        own = coded.to_numpy(float)[rows]
        parts.append(np.tensordot(factors, own, (0, 1)) if paired else own.mean(axis=1))
        barred[column.isna().to_numpy()[rows].any(axis=1)] = f"{name} is missing"
    for name, counts in zip(weights, design.recorded.to_numpy()[rows].T, strict=True):
        barred[counts == 0] = f"no recording in {name}"
    if groups is not None:
        barred[(group == "").to_numpy()] = "no group"
    effect = np.ones(len(group)) if paired else (group == label.a).to_numpy(float)
    return Contrast(
        label,
        group.index.to_numpy(object),
        rows,
        factors,
        effect,
        np.hstack(parts),
        tuple(adjusted),
        barred,
        overall,
    )
