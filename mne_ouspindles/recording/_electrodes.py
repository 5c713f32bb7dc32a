"""What the names of channels say of their electrodes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_PREFIX = "(?:eeg|pol|raw|seeg|ecog)"
_SCALP = (
    "(?:fp|af[pf]?|ff[ct]|fcc|ftt|f[ct]?|ccp|ttp|[ct]pp?|[ct]|ppo|poo?|p|oi?|i|cb)"
    r"(?:z|(?:1[0-2]|[1-9])h?(?!\d))"
)
EAR = r"[am][12](?!\d)"
_NAME = re.compile(
    rf"(?:(?:eeg|pol|raw)[\W_]*)?({_SCALP}|{EAR}|ref(?:erence)?(?![a-z\d]))(.*)"
)
_AGAINST = re.compile(rf"{_SCALP}|{EAR}|avg?(?![a-z])")
_CONTACT = re.compile(
    r"((.*?[^\W\d_].*?)(?<!\d)(\d{1,3})([a-c])?)(?:(?!_\d+$)[-_ ]+(.+))?", re.IGNORECASE
)
OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


class Site(NamedTuple):
    """An electrode, and what a channel has it against: nothing if it is bare."""

    electrode: str
    against: tuple[str, ...]

    @property
    def is_reference(self) -> bool:
        """Whether this is a mastoid, an earlobe or the amplifier's reference."""
        return bool(re.fullmatch(rf"{EAR}|ref.*", self.electrode))


class Contact(NamedTuple):
    """A numbered contact: ``EEG LH02a-Ref`` is segment a of number 2 on LH."""

    label: str  # up to the number and the segment
    lead: str
    number: int
    segment: str
    against: str

    @property
    def short(self) -> str:
        """The label without the word that a system puts before every channel."""
        return re.sub(rf"(?i)^{_PREFIX}\W+(?=[a-z])", "", self.label)

    @property
    def is_bipolar(self) -> bool:
        """Whether it is already against a neighbour, as ``LH1-LH2`` or ``LH1-2`` is."""
        other = re.fullmatch(r"(.*?)(\d+)[a-c]?", self.against.lower())
        return bool(
            other
            and self.lead.lower().endswith(other[1])
            and abs(int(other[2]) - self.number) == 1
        )


def contact_of(name: str) -> Contact | None:
    """Read a name like ``LH1``, ``LFP_RIGHT_0``, ``POL A'01-Ref`` or ``STN 2b``."""
    if not (found := _CONTACT.fullmatch(name.strip())):
        return None
    label, lead, number, segment, against = found.groups("")
    return Contact(label, lead, int(number), segment.lower(), against)


def electrode_of(name: str) -> str | None:
    """Return the electrode of a channel that is bare, or against a reference."""
    site = site_of(name)
    if site is None or not all(Site(one, ()).is_reference for one in site.against):
        return None
    return OLD_NAMES.get(site.electrode, site.electrode)


def site_of(name: str) -> Site | None:
    """Read a name like ``EEG C3-M2``, ``C3A2``, ``Fc5.`` or ``EEG L1(Fp1)``."""
    text = name.strip().lower()
    if not (found := _NAME.fullmatch(text)):
        # A monitor has its own names, and the site after them.
        site = re.fullmatch(rf"eeg[^(]*\(({_SCALP})\)", text)
        return Site(site[1], ()) if site else None
    electrode, rest = found.groups()
    if rest[:1].isalnum() and not re.match(rf"{_AGAINST.pattern}|ref", rest):
        return None
    words = re.findall(r"[a-z]+\d*", rest)
    against = [word for word in words if _AGAINST.fullmatch(word)]
    return Site(electrode, tuple(against))


def is_lettered(names: Sequence[str]) -> bool:
    """Tell whether contacts are numbered by letter, from A1 and A2 on to A3."""
    third = r"(?i)((eeg|pol)\W*|\d-)?([amb]2\W+)?[amb]3\b"  # bare or bipolar
    return any(re.match(third, name) for name in names)


def scalp_sites(names: Sequence[str]) -> dict[str, Site]:
    """Return the channels that have the names of scalp electrodes.

    There are none where contacts are numbered by letter.
    """
    sites = {name: site for name in names if (site := site_of(name))}
    if is_lettered(names) or all(site.is_reference for site in sites.values()):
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
