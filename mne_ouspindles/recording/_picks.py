"""Channel selection with MNE's meaning of ``picks``."""

from collections.abc import Sequence

import mne
import numpy as np

from .._util.checks import UnusableDataError
from ._electrodes import passed_over

Picks = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None

BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs", "csd", "mag", "grad")
UNUSED = ("bad channel", "reference electrode", "has a derivation")  # as in coverage
_GROUPS = {"data": BRAIN_TYPES, "meg": ("mag", "grad")}


def resolve_picks(info: mne.Info, picks: Picks) -> tuple[list[int], list[str]]:
    """Return the picked indices, and the names that were left out as bad."""
    names = info["ch_names"]
    if isinstance(picks, slice):
        picks = list(range(len(names))[picks])
    wanted = np.atleast_1d(np.asarray("data" if picks is None else picks)).tolist()
    if not wanted:
        raise ValueError("picks selects no channel.")
    if all(type(pick) is int for pick in wanted):
        if not all(-len(names) <= pick < len(names) for pick in wanted):
            raise ValueError(f"picks {wanted} go beyond the {len(names)} channels.")
        return list(dict.fromkeys(pick % len(names) for pick in wanted)), []
    if not all(isinstance(pick, str) for pick in wanted):
        raise TypeError(f"picks must be names, types or indices; got {picks!r}.")
    if picks is not None and set(wanted) <= set(names):
        return [names.index(name) for name in dict.fromkeys(wanted)], []
    if picks is None and set(info.get_channel_types()) == {"misc"}:
        wanted = ["misc"]  # signals of unknown unit
    return _pick_by_type(info, wanted)


def analysed_picks(info: mne.Info, picks: Picks) -> tuple[list[int], dict[str, str]]:
    """Return the indices to analyse, and why others were left out.

    Channels that are picked one by one are all analysed.
    """
    chosen, bads = resolve_picks(info, picks)
    names, types = info["ch_names"], info.get_channel_types()
    others = passed_over([names[pick] for pick in chosen if types[pick] == "eeg"])
    if not picks_by_type(names, picks):
        others = {}
    chosen = [pick for pick in chosen if names[pick] not in others]
    return chosen, dict.fromkeys(bads, "bad channel") | others


def picks_by_type(names: Sequence[str], picks: Picks) -> bool:
    """Tell whether ``picks`` gives types, and not names or indices."""
    if picks is None or isinstance(picks, slice):
        return picks is None
    wanted = np.atleast_1d(np.asarray(picks)).tolist()
    return all(isinstance(p, str) for p in wanted) and not set(wanted) <= set(names)


def _pick_by_type(info: mne.Info, wanted: list[str]) -> tuple[list[int], list[str]]:
    names, types = info["ch_names"], info.get_channel_types()
    known = {"all", *_GROUPS, *mne.io.get_channel_type_constants()}
    if not set(wanted) <= known:
        unknown = [pick for pick in wanted if pick not in known and pick not in names]
        problem = (
            f"No channel is named {unknown}"
            if unknown
            else "picks mixes names and types"
        )
        more = ", …" if len(names) > 32 else ""
        raise ValueError(f"{problem}. The channels are {', '.join(names[:32])}{more}.")
    kinds = {kind for pick in wanted for kind in _GROUPS.get(pick, (pick,))}
    matching = [i for i, kind in enumerate(types) if kind in kinds or "all" in kinds]
    if not matching:
        raise UnusableDataError(
            f"No channel has the type {' or '.join(sorted(kinds))}; the recording has "
            f"{', '.join(sorted(set(types)))}. Name the channels in picks."
        )
    good = [i for i in matching if names[i] not in info["bads"]]
    if not good:
        raise UnusableDataError(
            "Every matching channel is in info['bads']. Pick one by name to use it."
        )
    return good, [names[i] for i in matching if i not in good]
