"""Some channels of a recording, against another reference, without loading them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import mne
import numpy as np

from ..._util import intervals as iv
from ..._util.log import warn
from ...recording import (
    Derivation,
    LazyRaw,
    Picks,
    Reader,
    Reference,
    Rows,
    fault_annotations,
    find_faults,
    picks_by_type,
    plan_derivations,
    resolve_picks,
    scalp_sites,
    warn_of_projectors,
)
from ._edf import annotate_slower_channels

_SENSORS = {"eog": "eyes", "emg": "muscle", "ecg": "heart", "stim": "triggers"}
_HELD_VALUES = 2**22


def select_channels(
    raw: mne.io.BaseRaw, picks: Picks, reference: Reference
) -> tuple[mne.io.BaseRaw, dict[str, str]]:
    """Return the picked channels, against the reference, and why others are gone."""
    info = raw.info.copy()
    info["bads"] = []  # they stay, and are marked, as after Raw.pick
    names = [raw.ch_names[pick] for pick in resolve_picks(info, picks)[0]]
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    unread = {
        name: _SENSORS.get(kind, "no sign of being EEG")
        if picks is None
        else "not picked"
        for name, kind in types.items()
        if name not in names
    }
    if reference is None:
        return _keep(raw, names), unread
    derivations = plan_derivations(names, types, reference, raw.info["bads"])
    is_bipolar = str(reference).lower() == "bipolar"
    if not picks_by_type(raw.ch_names, picks) and len(derivations) < len(names):
        warn(
            "Some picked channels are the reference, end a lead, or give the same "
            "derivation as another. That leaves "
            f"{', '.join(one.name for one in derivations)}."
        )
    own, sites = {one.channel for one in derivations}, scalp_sites(names)
    minus = {name for one in derivations for name in one.minus}
    for name in (name for name in types if name not in own):
        if is_bipolar and name in names:
            unread[name] = "no next contact on a lead"
        elif name in minus or (name in sites and sites[name].is_reference):
            unread[name] = "reference electrode"
        elif name in names:
            unread[name] = "its electrode has another derivation"
    return _rereference(
        raw, derivations, partial(plan_derivations, names, types, reference), reference
    ), unread


def _rereference(
    raw: mne.io.BaseRaw,
    derivations: list[Derivation],
    replan: Callable[[list[str]], list[Derivation]],
    reference: Reference,
) -> mne.io.BaseRaw:
    used = {name for one in derivations for name in (one.channel, *one.minus)}
    raw = _keep(raw, [name for name in raw.ch_names if name in used])
    if not any(one.minus for one in derivations):
        return raw.pick([one.channel for one in derivations], verbose="error")
    warn_of_projectors(raw.info, range(len(used)))

    faults = find_faults(Reader(raw), range(len(used)))
    lost = {name: iv.length(iv.union(*own.values())) for name, own in faults.items()}
    dead = [name for name in raw.ch_names if lost[name] > raw.n_times / 2]
    if dead and isinstance(reference, str) and reference.lower() == "average":
        warn(
            f"{', '.join(dead)}: mostly flat, clipped or missing, and so no part of "
            "the average reference. Check the electrodes."
        )
        derivations = replan([*raw.info["bads"], *dead])
    return _subtract(raw, derivations, fault_annotations(faults, raw.info["sfreq"]))


def _keep(raw: mne.io.BaseRaw, names: list[str]) -> mne.io.BaseRaw:
    picks = [raw.ch_names.index(name) for name in names]
    reader = Reader(raw)
    if (own := reader.at_own_rate(picks)) is reader or own.stored is None:
        raw.pick(picks, verbose="error")
    else:
        info = mne.pick_info(raw.info, picks, verbose="error")
        rates = {"sfreq": own.sfreq, "lowpass": min(info["lowpass"], own.sfreq / 2)}
        marks, origin = raw.annotations, raw.origin.pick(picks)
        info = mne.Info({**info, **rates})
        raw = LazyRaw(info, own.stored.samples, raw.filenames[0], origin=origin)
        _carry(marks, raw, {name: [name] for name in names})
    annotate_slower_channels(raw)
    return raw


def _carry(
    marks: mne.Annotations, raw: mne.io.BaseRaw, heirs: dict[str, list[str]]
) -> None:
    """Append annotations, passing those of a channel on to its ``heirs``."""
    targets = [
        tuple(dict.fromkeys(heir for name in names for heir in heirs.get(name, ())))
        for names in marks.ch_names
    ]
    kept = [i for i, old in enumerate(marks.ch_names) if targets[i] or not len(old)]
    if kept:
        raw.annotations.append(
            marks.onset[kept],
            marks.duration[kept],
            marks.description[kept],
            [targets[i] for i in kept],
            extras=[marks.extras[i] for i in kept],
        )


def _subtract(
    raw: mne.io.BaseRaw, derivations: list[Derivation], faults: mne.Annotations
) -> mne.io.BaseRaw:
    """Make the derivations. Each inherits the faults of all that it is made of."""
    index = {name: pick for pick, name in enumerate(raw.ch_names)}
    heirs = defaultdict(list)
    for one in derivations:
        for name in dict.fromkeys((one.channel, *one.minus)):
            heirs[name].append(one.name)
    bads = [heir for name in raw.info["bads"] for heir in heirs[name]]
    plain = mne.pick_info(raw.info, [index[one.channel] for one in derivations])
    plain = mne.Info({**plain, "projs": [], "bads": [], "custom_ref_applied": 1})
    mne.rename_channels(
        plain, {d.channel: d.name for d in derivations}, verbose="error"
    )
    plain["bads"] = list(dict.fromkeys(bads))
    terms = [(index[d.channel], tuple(index[m] for m in d.minus)) for d in derivations]
    samples = _Differences(Reader(raw), terms)
    derived = LazyRaw(plain, samples, raw.filenames[0], raw.first_samp)
    faults.onset += raw.first_time
    for marks in (raw.annotations, faults):
        _carry(marks, derived, heirs)
    return derived


class _Differences:
    """Channels of a recording, each less the mean of some others."""

    def __init__(
        self, reader: Reader, terms: list[tuple[int, tuple[int, ...]]]
    ) -> None:
        self._reader, self._terms = reader, terms
        self.n_times, self.reads_singly = reader.n_times, reader.reads_singly
        # A mean of many is kept, or every channel would decode all the others.
        self._means = {
            minus: np.concatenate(
                [sum(data) / len(data) for _, data in self._pieces(minus, 0, None)]
            )
            for minus in {minus for _, minus in terms if len(minus) > 2}
        }

    def slowdown(self, row: int) -> float:
        return 1.0

    def at_own_rate(self, rows: Sequence[int]) -> "_Differences":
        raise NotImplementedError("Derivations have one rate.")

    def _pieces(
        self, picks: Sequence[int], start: int, stop: int | None
    ) -> Iterator[tuple[slice, np.ndarray]]:
        step, stop = _HELD_VALUES // max(len(picks), 16), stop or self.n_times
        for first in range(start, stop, step):
            last = min(first + step, stop)
            yield slice(first, last), self._reader.read_piece(picks, first, last)

    def read(self, rows: Sequence[int], start: int, stop: int, out: Rows) -> None:
        terms = [self._terms[row] for row in rows]
        fresh = {minus for _, minus in terms} - set(self._means)
        picks = sorted({own for own, _ in terms}.union(*fresh))
        place = {pick: row for row, pick in enumerate(picks)}
        for piece, data in self._pieces(picks, start, stop):
            means = {minus: mean[piece] for minus, mean in self._means.items()} | {
                minus: sum(data[place[pick]] for pick in minus) / max(len(minus), 1)
                for minus in fresh
            }
            for target, (own, minus) in zip(out, terms, strict=True):
                part = target[piece.start - start : piece.stop - start]
                np.subtract(data[place[own]], means[minus], out=part)
