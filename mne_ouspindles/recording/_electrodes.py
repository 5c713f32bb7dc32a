"""What the names of channels say of their electrodes, and derivations between them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

Reference = str | Sequence[str] | None

REFERENCES = ("mastoids", "linked", "average")
_SCALP = (
    "(?:fp|af[pf]?|ff[ct]|fcc|ftt|f[ct]?|ccp|ttp|[ct]pp?|[ct]|ppo|poo?|p|oi?|i|cb)"
    r"(?:z|(?:1[0-2]|[1-9])h?(?!\d))"
)
_EAR = r"[am][12](?!\d)"
_NAME = re.compile(
    rf"(?:(?:eeg|pol|raw)[\W_]*)?({_SCALP}|{_EAR}|ref(?:erence)?(?![a-z\d]))(.*)"
)
_AGAINST = re.compile(rf"{_SCALP}|{_EAR}|avg?(?![a-z])")


class Site(NamedTuple):
    """An electrode, and what a channel has it against: nothing if it is bare."""

    electrode: str
    against: tuple[str, ...]

    @property
    def is_reference(self) -> bool:
        """Whether this is a mastoid, an earlobe or the amplifier's reference."""
        return bool(re.fullmatch(rf"{_EAR}|ref.*", self.electrode))


class Derivation(NamedTuple):
    """The signal ``name`` is ``channel`` minus the mean of the channels ``minus``."""

    name: str
    channel: str
    minus: tuple[str, ...]


def site_of(name: str) -> Site | None:
    """Read a name like ``EEG C3-M2``, ``C3A2``, ``Fc5.`` or ``F1-Ref``."""
    if not (found := _NAME.fullmatch(name.strip().lower())):
        return None
    electrode, rest = found.groups()
    if rest[:1].isalnum() and not re.match(rf"{_AGAINST.pattern}|ref", rest):
        return None
    words = re.findall(r"[a-z]+\d*", rest)
    against = [word for word in words if _AGAINST.fullmatch(word)]
    return Site(electrode, tuple(against))


def scalp_sites(names: Sequence[str]) -> dict[str, Site]:
    """Return the channels that have the names of scalp electrodes.

    There are none where contacts are numbered by letter, from A1 and A2 on to A3.
    """
    sites = {name: site for name in names if (site := site_of(name))}
    third = r"(?i)((eeg|pol)\W*)?([amb]2\W+)?[amb]3\b"  # bare or bipolar
    lettered = any(re.match(third, name) for name in names)
    if lettered or all(site.is_reference for site in sites.values()):
        return {}
    return sites


def passed_over(names: Sequence[str]) -> dict[str, str]:
    """Return the EEG channels that are no signal of their own, with the reason."""
    sites = scalp_sites(names)
    derived = {site.electrode for site in sites.values() if site.against}
    # A1-C3 is C3-A1 upside down, unless other electrodes are against C3 too.
    common = {site.against for site in sites.values() if not site.is_reference}
    sites = {
        name: site
        for name, site in sites.items()
        if site.against in common
        or not any(re.fullmatch(_SCALP, other) for other in site.against)
    }
    return {
        name: "reference electrode" if site.is_reference else "has a derivation"
        for name, site in sites.items()
        if site.is_reference or (not site.against and site.electrode in derived)
    }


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
    is already so derived stays as it is, and reference electrodes give none.
    """
    sites = scalp_sites(available)
    keyword = reference.lower() if isinstance(reference, str) else ""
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
    return channel[: channel.lower().index(electrode) + len(electrode)]


def _derive(channel: str, minus: Sequence[str], sites: dict[str, Site]) -> Derivation:
    for other in minus:
        if _recorded_against(other, sites) != _recorded_against(channel, sites):
            raise ValueError(
                f"{channel} and {other} were recorded against different references, "
                "so their difference is no derivation. Leave reference out, or pick "
                "other channels."
            )
    ends = (_label(m, sites)[-len(_electrode(m, sites)) :] for m in minus)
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
    ears = "".join(sorted(e[1] for e in own if re.fullmatch(_EAR, e)))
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
