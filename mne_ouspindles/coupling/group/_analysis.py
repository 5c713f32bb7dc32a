"""Coupling across subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._util.checks import UnusableDataError
from ..._util.log import warn
from ...recording import Layout
from .._kinds import MODULATION, pool_modulation
from .._stages import STAGE_ORDER
from .._statistics import check_test
from ..functions import Coupling, tabulate
from ._result import CouplingGroup

_SHARED = ("driver", "driven", "window", "order", "propagation")


def _check_alike(results: Mapping[str, Coupling]) -> dict[str, Any]:
    """Return the parameters that all subjects must share."""
    if not isinstance(results, Mapping) or not all(
        isinstance(result, Coupling) for result in results.values()
    ):
        raise TypeError("results must map subjects to results of coupling_functions().")
    if not results:
        raise ValueError("results holds no subject.")
    reference, model = next(iter(results.items()))
    for subject, result in results.items():
        for name in _SHARED:
            if result.params[name] != model.params[name]:
                raise UnusableDataError(
                    f"{reference} and {subject} differ in {name}: {model.params[name]} "
                    f"and {result.params[name]}. The noise floor depends on it, so "
                    "analyse all subjects alike."
                )
        if not result.params["n_surrogates"]:
            raise UnusableDataError(
                f"{subject} has no surrogates, without which strength cannot be told "
                "from its noise floor."
            )
    return {name: model.params[name] for name in _SHARED}


def _merge_layouts(layouts: list[Layout]) -> Layout:
    """Return every channel, where the first subject that has a place for it has it."""
    types: dict[str, str] = {}
    positions: dict[str, list[float]] = {}
    for layout in layouts:
        types |= dict(zip(layout.ch_names, layout.ch_types, strict=True))
        positions = layout.positions | positions
    sfreq = layouts[0].sfreq
    return Layout(list(types), list(types.values()), sfreq, 0, positions=positions)


def compare_coupling_group(
    results: Mapping[str, Coupling],
    *,
    measure: str | None = None,
    fdr: float | None = None,
) -> CouplingGroup:
    """Combine the coupling of several subjects, each of whom counts once.

    Pairs are matched by their channels' names. A pair or stage that a subject lacks
    is summed up over the others.

    Parameters
    ----------
    results : dict
        The result of :func:`coupling_functions` for each subject's name. The bands,
        window, order and propagation must be the same.
    measure : "total" | "driver" | "average" | None
        The strength to test. By default the first subject's.
    fdr : float | None
        If given, ``significant`` also needs this false discovery rate over the pairs
        of a stage.

    Returns
    -------
    group : CouplingGroup
        Medians with thresholds, averaged functions, and tests across subjects.

    References
    ----------
    Manasova D, Stankovski T. Neural cross-frequency coupling functions in sleep.

    Examples
    --------
    Three simulated subjects, whose bands are not coupled:

    >>> import mne_ouspindles as ous
    >>> subjects = {}
    >>> for i in range(3):
    ...     raw = ous.simulate_raw([], 300, 100, rng=i).raw
    ...     subjects[f"sub-{i}"] = ous.coupling_functions(raw, rng=0)
    >>> group = ous.compare_coupling_group(subjects)
    >>> group.to_data_frame()[["stage", "kind"]]
      stage  kind
    0   all  none
    """
    params = _check_alike(results)
    first = next(iter(results.values()))
    test = check_test(first.params["measure"] if measure is None else measure, fdr)
    count = min(result.params["n_surrogates"] for result in results.values())
    subjects = pd.concat(
        [result.retest(**test).to_data_frame() for result in results.values()],
        keys=[str(subject) for subject in results],
        names=["subject", "row"],
    )
    subjects = subjects.reset_index("subject").reset_index(drop=True)
    stacked = {
        name: np.concatenate(
            [r._arrays[name][:, : 1 + count] for r in results.values()]
        )
        for name in ("norms", "directions", "functions")
    }
    modulations: list[Any] = [r._arrays.get("modulation") for r in results.values()]
    if old := [str(s) for s, m in zip(results, modulations, strict=True) if m is None]:
        if len(old) < len(results):
            warn(
                f"{', '.join(old[:8])}: saved without a measure of amplitude coupling, "
                "so the group has no column kind. Analyse them again."
            )
        subjects = subjects.drop(columns=["kind", *MODULATION], errors="ignore")
        modulations = []
    usable = (subjects["status"] == "ok").to_numpy()
    rows, parts = [], []
    for pair, table in subjects.groupby(["driver", "driven"], sort=False):
        stages, index = table["stage"].to_numpy(), table.index.to_numpy()
        for stage in sorted(set(stages), key=STAGE_ORDER.index):
            members = index[stages == stage]
            n = int(usable[members].sum())
            rows.append((*pair, stage, n, "ok" if n else "no subject has a window"))
            parts.append(members[usable[members]] if n else members)
    arrays = {
        name: np.stack([np.median(stacked[name][r], axis=0) for r in parts])
        for name in ("norms", "directions")
    }
    arrays["functions"] = np.stack([stacked["functions"][r].mean(0) for r in parts])
    if modulations:
        every = np.concatenate(modulations)
        arrays["modulation"] = np.stack([pool_modulation(every[r]) for r in parts])
    main = pd.DataFrame(rows, columns=["driver", "driven", "stage", "n", "status"])
    return CouplingGroup(
        {"main": tabulate(main, arrays, **test), "subjects": subjects},
        params=params | test | {"n_surrogates": count},
        arrays=arrays,
        layout=_merge_layouts([result.layout for result in results.values()]),
    )
