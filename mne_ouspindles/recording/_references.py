"""Derivations: each channel against the reference that the user names."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .._util.log import warn
from ._electrodes import EAR, Contact, Site, contact_of, scalp_sites

Reference = str | Sequence[str] | None

REFERENCES = ("mastoids", "linked", "average", "bipolar")
_ELECTRODES = ("eeg", "seeg", "ecog", "dbs")
_LONGEST_LEAD = 18  # contacts


class Derivation(NamedTuple):
    """The signal ``name`` is ``channel`` minus the mean of the channels ``minus``."""

    name: str
    channel: str
    minus: tuple[str, ...]


def plan_derivations(
    names: list[str],
    types: dict[str, str],
    reference: str | Sequence[str],
    bads: Collection[str] = (),
) -> list[Derivation]:
    """Return derivations of the electrodes, kind by kind, and then other channels."""
    kinds = [kind for kind in _ELECTRODES if kind in map(types.get, names)]
    if not kinds:
        raise ValueError("A reference needs EEG or intracranial channels to apply to.")
    derivations = []
    for kind in kinds:
        derivations += resolve_reference(
            [name for name in names if types[name] == kind],
            reference,
            [name for name in types if types[name] == kind],
            bads,
            [name for name in types if types[name] != kind and types[name] != "stim"],
        )
    if not derivations:
        raise ValueError(
            "reference='bipolar' needs neighbouring contacts, numbered like LH1 and "
            f"LH2, and {', '.join(names[:8])} have none. They may be bipolar already."
        )
    derivations += [Derivation(n, n, ()) for n in names if types[n] not in kinds]
    taken = [one.name for one in derivations]
    return [
        one._replace(name=f"{one.name}-{i}") if taken.count(one.name) > 1 else one
        for i, one in enumerate(derivations)
    ]


def resolve_reference(
    channels: Sequence[str],
    reference: str | Sequence[str],
    available: Sequence[str],
    bads: Collection[str] = (),
    others: Sequence[str] = (),
) -> list[Derivation]:
    """Return the derivations that put channels against a reference.

    ``available`` are all channels of their kind, of which an average leaves out
    ``bads``. A reference that is named can also be among ``others``. A channel that
    is already so derived stays as it is, and reference electrodes give none. Nor does
    the last contact of a lead, so a bipolar reference may leave nothing.
    """
    sites = scalp_sites(available)
    keyword = reference.lower() if isinstance(reference, str) else ""
    if keyword == "bipolar":
        return _along_leads(channels, available, sites)
    known = [*available, *others]
    if keyword not in REFERENCES:
        keyword, named = "", _find_named(reference, known, sites)
    wanted = [c for c in channels if not (c in sites and sites[c].is_reference)]
    found: dict[str, Derivation] = {}
    refused: dict[str, ValueError] = {}
    for channel in wanted:
        try:
            if keyword == "average":
                one = _against_average(channel, available, sites, bads)
            elif keyword:
                one = _against_ears(channel, sites, linked=keyword == "linked")
            elif channel in named and len(named) <= 2:
                continue  # more of them are an average, in which each keeps a signal
            else:
                one = _against_named(channel, named, sites)
        except ValueError as error:
            refused[_electrode(channel, sites)] = error
            continue
        key = _electrode(channel, sites)
        if key in found and one.minus and found[key].minus:
            key = channel  # the same label twice
        if key not in found or not one.minus:
            found[key] = one
    for electrode, refusal in refused.items():
        if electrode not in found:
            raise refusal
    if not found:
        raise ValueError(f"No channel is left to put against reference={reference!r}.")
    return list(found.values())


def _electrode(channel: str, sites: dict[str, Site]) -> str:
    return sites[channel].electrode if channel in sites else channel


def _recorded_against(channel: str, sites: dict[str, Site]) -> tuple[str, ...]:
    return sites[channel].against if channel in sites else ()


def _label(channel: str, sites: dict[str, Site]) -> str:
    """Return a channel's name up to the end of its electrode."""
    if channel not in sites:
        return channel
    electrode = sites[channel].electrode
    end = channel.lower().index(electrode) + len(electrode)
    return channel[: end + channel.startswith(")", end)]


def _derive(channel: str, minus: Sequence[str], sites: dict[str, Site]) -> Derivation:
    for other in minus:
        if _recorded_against(other, sites) != _recorded_against(channel, sites):
            raise ValueError(
                f"{channel} and {other} were recorded against different references, "
                "so their difference is no derivation. Leave reference out, or pick "
                "other channels."
            )
    ends = (
        _label(m, sites).removesuffix(")")[-len(_electrode(m, sites)) :] for m in minus
    )
    name = f"{_label(channel, sites)}-{'+'.join(ends)}"
    return Derivation(name, channel, tuple(minus))


def _find_named(
    reference: str | Sequence[str], known: Sequence[str], sites: dict[str, Site]
) -> list[str]:
    """Return the channels of a reference, in which ``M2`` may stand for ``EEG M2``."""
    if isinstance(reference, str):
        split = re.split(r"\s*,\s*" if "," in reference else r"\s+", reference.strip())
        reference = [reference] if reference in known else split
    found = []
    for name in reference:
        alike = [c for c, site in sites.items() if site == (str(name).lower(), ())]
        if name not in known and len(alike) != 1:
            more = ", …" if len(known) > 32 else ""
            raise ValueError(
                f"The reference is {', '.join(REFERENCES)} or channels, and there is "
                f"no channel {name!r}. The channels are {', '.join(known[:32])}{more}."
            )
        found.append(name if name in known else alike[0])
    if not found:
        raise ValueError("reference names no channel.")
    return list(dict.fromkeys(found))


def _against_named(
    channel: str, named: list[str], sites: dict[str, Site]
) -> Derivation:
    if set(_recorded_against(channel, sites)) == {_electrode(n, sites) for n in named}:
        return Derivation(channel, channel, ())
    return _derive(channel, named, sites)


def _against_ears(channel: str, sites: dict[str, Site], linked: bool) -> Derivation:
    """Take the opposite mastoid or earlobe, and both for the midline."""
    if channel not in sites and not linked:
        raise ValueError(
            f"{channel} has no scalp name that shows its side, so it has no opposite "
            "mastoid. Name the reference's channels."
        )
    own = _recorded_against(channel, sites)
    number = re.search(r"\d+", _electrode(channel, sites))
    sides = "12" if linked or not number else "12"[int(number[0]) % 2]
    ears = "".join(sorted(e[1] for e in own if re.fullmatch(EAR, e)))
    if len(ears) == len(own) and (ears == sides or (ears and not (linked or number))):
        return Derivation(channel, channel, ())
    minus = []
    for side in sides:
        there = [
            name
            for letter in "ma"
            for name, site in sites.items()
            if site == (letter + side, own)
        ]
        if not there:
            raise ValueError(
                f"{channel} needs M{side} or A{side}, recorded against the same "
                "reference, and there is no such channel. Leave reference out, or name "
                "its channels."
            )
        minus.append(there[0])
    return _derive(channel, minus, sites)


def _against_average(
    channel: str,
    available: Sequence[str],
    sites: dict[str, Site],
    bads: Collection[str],
) -> Derivation:
    scalp = [c for c in available if not (c in sites and sites[c].is_reference)]
    counts = Counter(_recorded_against(c, sites) for c in scalp)
    common = max(counts, key=lambda against: (counts[against], not against))
    if _recorded_against(channel, sites) != common or counts[common] < 2 <= len(counts):
        raise ValueError(
            f"{channel} was recorded against another reference than other channels, so "
            "they have no common average. Leave reference out."
        )
    members = [c for c in scalp if _recorded_against(c, sites) == common]
    if len(members := [c for c in members if c not in bads]) < 2:
        raise ValueError("An average reference needs two good channels or more.")
    return Derivation(f"{_label(channel, sites)}-avg", channel, tuple(members))


def _along_leads(
    channels: Sequence[str], available: Sequence[str], sites: dict[str, Site]
) -> list[Derivation]:
    """Put each contact against the next, and a segment against the one above it."""
    leads: dict[tuple[str, str], dict[str, Contact]] = defaultdict(dict)
    for name in available:
        if contact := contact_of(name):
            against = "next" if contact.is_bipolar else contact.against.lower()
            leads[contact.lead.lower(), against][name] = contact
    electrodes = {site.electrode for site in sites.values()}
    found: dict[str, list[Derivation]] = defaultdict(list)
    for lead in leads.values():
        numbers = {contact.number for contact in lead.values()}
        midline = {re.sub(r"\d+", "z", sites[n].electrode) for n in lead if n in sites}
        # F3 and F4 are no neighbours, unless they lie on a shaft from F1 on.
        if midline and (midline & electrodes or not {1, 2, 3, 4} <= numbers):
            continue
        for name, own in lead.items():
            if own.is_bipolar:
                found[name].append(Derivation(name, name, ()))
                continue
            found[name] += [
                Derivation(f"{own.label}-{other.short}", name, (minus,))
                for minus, other in lead.items()
                if other.number == own.number + 1
                and len({own.segment, other.segment} - {""}) < 2
            ]
        if len(numbers) > _LONGEST_LEAD and lead.keys() & set(channels):
            warn(
                f"{own.lead} has {len(numbers)} contacts, more than a lead or a strip. "
                "On a grid, the pair at the end of a row joins distant contacts: leave "
                "those out."
            )
    return [one for name in channels for one in found[name]]
