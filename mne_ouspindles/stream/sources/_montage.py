"""The picked channels of a live source, against the reference that the user wants."""

import mne
import numpy as np

from ...recording import Derivation, Picks, Reference, plan_derivations, resolve_picks
from .._base import Item

_FLAT = 0.25  # s and at least 10 samples of one value, as in the kernel


class Montage:
    """Makes the channels ``names`` from a source's channels ``rows``.

    Subtraction would hide an electrode that is flat or at its rail, so its derivations
    are NaN for as long as it is. The average is of those that are not.
    """

    def __init__(self, info: mne.Info, picks: Picks, reference: Reference) -> None:
        every = info["ch_names"]
        picked = [every[pick] for pick in resolve_picks(info, picks)[0]]
        types = dict(zip(every, info.get_channel_types(), strict=True))
        derivations = (
            [Derivation(name, name, ()) for name in picked]
            if reference is None
            else plan_derivations(picked, types, reference)
        )
        used = (name for one in derivations for name in (one.channel, *one.minus))
        self._used = list(dict.fromkeys(used))
        self.rows = [every.index(name) for name in self._used]
        self.names = [one.name for one in derivations]
        self.own = [self._used.index(one.channel) for one in derivations]
        self._groups: dict[tuple[int, ...], list[int]] = {}
        for row, one in enumerate(derivations):
            if minus := tuple(map(self._used.index, one.minus)):
                self._groups.setdefault(minus, []).append(row)
        self._averages = isinstance(reference, str) and reference.lower() == "average"
        self._flat = max(_FLAT * info["sfreq"], 10)
        self._last = np.full((len(self.rows), 1), np.nan)
        self._run = np.zeros((len(self.rows), 1), int)
        self._reported: set[int] = set()

    def apply(self, items: list[Item]) -> list[Item]:
        """Replace the samples among these, and add warnings."""
        if not self._groups:
            return items
        derived: list[Item] = []
        for item in items:
            derived += self._subtract(item) if isinstance(item, np.ndarray) else [item]
        return derived

    def _subtract(self, data: np.ndarray) -> list[Item]:
        places = np.arange(data.shape[1])
        moves = data != np.hstack([self._last, data[:, :-1]])
        runs = (
            1
            + places
            - np.maximum.accumulate(np.where(moves, places, -self._run), axis=1)
        )
        self._last, self._run = data[:, -1:], runs[:, -1:]
        sound = np.isfinite(data) & (runs < self._flat)
        data = np.where(sound, data, np.nan)
        derived = data[self.own]
        for minus, rows in self._groups.items():
            terms = data[list(minus)]
            if self._averages:
                count = sound[list(minus)].sum(axis=0)
                derived[rows] -= np.nansum(terms, 0) / np.where(
                    count > 1, count, np.nan
                )
            else:
                derived[rows] -= terms.mean(axis=0)
        fresh = set(np.flatnonzero(~sound.all(axis=1)).tolist()) - self._reported
        self._reported |= fresh
        effect = (
            "no part of the average" if self._averages else "so are its derivations"
        )
        return [
            derived,
            *(
                f"{self._used[row]} is flat, at its rail or missing, and {effect} "
                "while that lasts. Check the electrode."
                for row in sorted(fresh)
            ),
        ]
