"""Each contrast channel by channel, and its clusters on the scalp."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..recording import ALL, SLEEP_STAGES
from ..viz import MAP_CHANNELS, scalp_positions
from ._contrasts import Contrast
from ._linear import ChannelModels, Model, make_model
from ._measures import MEASURES
from ._summary import corrected
from ._values import Values

_WHAT = ["measure", "stage", "a", "b"]
_CHANNELS = [*_WHAT, "design", "within", "channel", "subjects", "difference", "t"]
_CLUSTERS = [*_WHAT, "channels", "pvalue", "pvalue_fdr", "design", "within"]
_CLUSTERS += ["mass", "permutations"]
_LEAST_SHARE = 0.5  # of each side's subjects, that a channel must have
_FIRST, _HOPELESS = 100, 0.25  # permutations, and the p from which they are all
_PERMUTATIONS = 1000


def compare_channels(
    values: Values, contrasts: Sequence[Contrast], seed: int
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """Return each channel's effect, the clusters, and the number of maps searched."""
    positions = scalp_positions(values.layout)[0] if values.layout else {}
    channels, searches = [], []
    for key, contrast, names, models, scores in _maps(values, contrasts):
        label = contrast.label
        what = (*key, label.a, label.b, label.design, label.within)
        found = models.used.sum(axis=0), models.differences(scores), models.t(scores)
        channels += [(*what, *row) for row in zip(names, *found, strict=True)]
        if (
            contrast.overall
            and MEASURES[key[0]].clustered
            and key[1] in (*SLEEP_STAGES, ALL)
            and sum(name in positions for name in names) >= MAP_CHANNELS
        ):
            searches.append((key, contrast))
    # A lone effect must be able to outlast the correction over all maps.
    count = max(_PERMUTATIONS, 25 * len(searches))
    rows, least = [], []
    for number, (key, contrast) in enumerate(searches):
        names, models, scores = _models(values, key, contrast, positions)
        points = np.array([positions[name] for name in names])
        clusters = find_clusters(models, scores, points, count, seed)
        least.append(min((cluster[1] for cluster in clusters), default=1.0))
        label = contrast.label
        for places, pvalue, *rest in clusters:
            listed = ",".join(names[place] for place in places)
            what = (*key, label.a, label.b, listed, pvalue, number)
            rows.append((*what, label.design, label.within, *rest))
    table = pd.DataFrame(rows, columns=_CLUSTERS)
    # Each map counts once, by its best cluster, and the others scale with that.
    best = pd.Series(least, dtype=float)
    factors = (corrected(best) / best).to_numpy()[table["pvalue_fdr"].to_numpy(int)]
    table["pvalue_fdr"] = np.minimum(table["pvalue"].to_numpy(float) * factors, 1)
    return pd.DataFrame(channels, columns=_CHANNELS), table, len(searches)


def _maps(values: Values, contrasts: Sequence[Contrast]) -> Iterator[tuple[Any, ...]]:
    for key in values.maps:
        for contrast in contrasts:
            if contrast.overall and (found := _models(values, key, contrast))[0]:
                yield key, contrast, *found


def _models(
    values: Values, key: tuple[str, str], contrast: Contrast, among: Any = None
) -> tuple[list[str], Any, np.ndarray]:
    """Return the channels that can be tested, their models, and the scores."""
    assert values.layout is not None
    scores = contrast.scores(values.maps[key])
    known = np.isfinite(scores)
    sides = [known[contrast.effect == level] for level in np.unique(contrast.effect)]
    enough = [s.sum(axis=0) >= _LEAST_SHARE * s.any(axis=1).sum() for s in sides]
    alike: dict[bytes, Model | str] = {}
    models = {}
    for place in np.flatnonzero(np.all(enough, axis=0)):
        own, name = known[:, place], values.layout.ch_names[place]
        if (among is not None and name not in among) or not own.any():
            continue
        if (pattern := own.tobytes()) not in alike:
            alike[pattern] = make_model(contrast.effect, contrast.nuisance, own)
        if isinstance(model := alike[pattern], Model) and np.ptp(scores[own, place]):
            models[place] = model
    if not models:
        return [], None, scores
    joint = ChannelModels(list(models.values()))
    names = [values.layout.ch_names[place] for place in models]
    return names, joint, np.where(joint.used, scores[:, list(models)], 0.0)


def find_clusters(
    models: ChannelModels, scores: np.ndarray, points: np.ndarray, count: int, seed: int
) -> list[tuple[np.ndarray, float, float, int]]:
    """Return each cluster's channels, p, sum of t, and permutations; the best first.

    What the covariates leave of each subject's scores has its sign flipped (Freedman
    and Lane). Unlike an exchange of subjects, that keeps each group's variance.
    """
    from scipy.stats import t

    test = mne.stats.permutation_cluster_1samp_test
    seeded = "rng" if "rng" in inspect.signature(test).parameters else "seed"
    present = models.used.any(axis=1)
    residuals = models.without_nuisance(scores)
    whole = np.zeros_like(residuals, order="F")

    def statistic(flipped: np.ndarray) -> np.ndarray:
        whole[present] = flipped
        return models.t(whole)

    for permutations in (_FIRST, count):
        with warnings.catch_warnings(action="ignore"):  # that there is no cluster
            found, clusters, pvalues, null = test(
                residuals[present],
                threshold=t.isf(0.025, present.sum() - 1),
                n_permutations=permutations,
                stat_fun=statistic,
                adjacency=_neighbours(points),
                buffer_size=None,
                verbose="error",
                **{seeded: np.random.default_rng(seed)},
            )
        if not len(clusters) or min(pvalues) > _HOPELESS:
            break
    rows = [
        (places, float(pvalue), float(found[places].sum()), len(null))
        for (places,), pvalue in zip(clusters, pvalues, strict=True)
    ]
    return sorted(rows, key=lambda row: row[1])


def _neighbours(points: np.ndarray) -> Any:
    """Return which channels share a side of Delaunay's triangles."""
    from scipy.sparse import coo_array
    from scipy.spatial import Delaunay

    if np.linalg.svd(points - points.mean(axis=0))[1][1] < 0.01:  # a row of electrodes
        order = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
        first, second = order[:-1], order[1:]
    else:
        triangles = Delaunay(points).simplices
        first, second = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    linked = np.zeros((len(points),) * 2)
    linked[first, second] = linked[second, first] = 1
    return coo_array(linked)
