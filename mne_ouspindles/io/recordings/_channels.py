"""Units and channel types, from the way files spell them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from ...recording import scalp_sites, site_of

_PREFIXES = {
    "": 1.0,
    "m": 1e-3,
    "milli": 1e-3,
    "n": 1e-9,
    "nano": 1e-9,
} | dict.fromkeys(("u", "µ", "μ", "micro", "âµ", "î¼", "\x83ê"), 1e-6)
_TYPES = {
    "eog": "[hvlr]?eog.*|loc|roc|(left|right|[lr])?eyes?[lr]?",
    "ecg": "e[ck]g.*",
    "emg": ".?emg.*|[lrc]?chin[lrcz]?|leg|[lr]leg|[lr]at|tib",
    "ecog": "ecog",
    "seeg": "seeg",
    "dbs": "dbs|lfp|stn",
    "misc": "resp|naf|nasal|flow|airflow|thor|thorax|chest|abd|abdo|abdomen|snore|phono"
    "|pulse|pleth?|ppg|sao|spo|pos|position|temp|light|event|marker|trigger|status"
    "|hypnogram|aux|acc|accel|accelerometer|gyro|mov|battery|bis"
    "|therm|thermistor|thermocouple|cannula|ptaf|air|effort|tho|rip|sum|snoring|sound"
    "|mic|microphone|[cb]i?pap|pressure|leak|(et|tc)co|oxstat|hr|ibi|gsr|eda|photic",
}
_STATES = {"off", "imp", "impedance", "quality"}  # of an electrode
# Implanted electrodes are named after their target, such as LAT or ACC.
_ALSO_ELECTRODES = re.compile("[lr](at|oc)|acc|air|hr|mic|mov|pos|rip|sum|temp|tho|tib")
_LEAST_CONTACTS = 4
_LEAST_SENSORS = 2  # of breathing, oxygen and the like, that show a sleep study
_SPARE_INPUTS = {"dc", "exg", "erg", "bip", "analog", "sensor", "trig"}
_SPARE_OR_SHAFT = {"x", "ex", "ac", "ai"}  # AI can be the anterior insula
# O1 and O2 are often typed with a zero.
_OCCIPITAL = re.compile(r"(eeg\W*)?0[12][\W_]*[am][12]")
_SAYS_EEG = re.compile(
    r"(eeg[\W_]*(e?\d*|sec)|e\d+)[\W_]*(ref)?[\W\d]*"
)  # or a net's E17


def volts_per(unit: str) -> float | None:
    """Return the volts in a unit like ``uV`` or ``microvolts``, or None."""
    found = re.fullmatch(r"(.*?)\s*v(?:olts?)?", unit.strip().lower())
    return _PREFIXES.get(found[1]) if found else None


def types_from_names(names: Sequence[str], placed: Collection[str] = ()) -> list[str]:
    """Return the channel types that names show.

    Beside channels with scalp names, or those called EEG in a sleep study, another is
    EEG only with evidence: it is called so, it is ``placed`` on the head, or it is one
    of a series of numbered contacts.
    """
    stems = list(map(_words, names))
    counts = Counter(stems)
    in_series = [counts[words] >= _LEAST_CONTACTS for words in stems]
    types = list(map(_type_from_words, stems, in_series))
    unknown = [n for n, t in zip(names, types, strict=True) if t == "eeg"]
    scalp = scalp_sites(unknown)
    # E1 and E2 are the AASM's eyes, unless all electrodes are numbered like that.
    numbered = any(re.match(r"(?i)(eeg\W*)?e3\b", name) for name in names)
    eyes = r"(EEG\W*)?E[12](\W*([AM][12]|Fpz)" + (
        r"|\W*Ref|)" if scalp and not numbered else ")"
    )
    contacts, spare = _series([name for name in unknown if name not in scalp], names)
    # The word tells nothing where a system puts it before every electrode.
    prefixed = any(map(_called_eeg, scalp))
    called = set() if prefixed else set(filter(_called_eeg, unknown))
    strict = scalp or (called and types.count("misc") >= _LEAST_SENSORS)
    known = {*scalp, *contacts, *called, *placed}
    for index, name in enumerate(names):
        text = name.lower()
        evidence = name in known or _SAYS_EEG.fullmatch(text) or _OCCIPITAL.match(text)
        if re.fullmatch(eyes, name, re.IGNORECASE):
            types[index] = "eog"
        elif types[index] == "eeg" and not evidence and (strict or name in spare):
            types[index] = "misc"
    return types


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall("[a-z]+", name.lower()))


def _called_eeg(name: str) -> bool:
    return "eeg" in name.lower()


def _series(unknown: list[str], names: Sequence[str]) -> tuple[set[str], set[str]]:
    """Return the numbered contacts and, beside any, the amplifier's spare inputs."""
    counts = Counter(map(_words, names))
    spare = {name for name in unknown if _SPARE_INPUTS & set(_words(name))}
    contacts = {
        name
        for name in set(unknown) - spare
        if counts[_words(name)] >= _LEAST_CONTACTS and name[:1].isalnum()
    }
    if all(_SPARE_OR_SHAFT & set(_words(name)) for name in contacts):
        return set(), set()
    return contacts, spare


def is_sensor(name: str) -> bool:
    """Tell whether a name alone shows eyes, heart or muscle."""
    kind = _type_from_words(_words(name), True)
    return not site_of(name) and kind in ("eog", "ecg", "emg")


def _type_from_words(words: Sequence[str], in_series: bool) -> str:
    if _STATES & set(words):
        return "misc"
    if in_series:
        words = [word for word in words if not _ALSO_ELECTRODES.fullmatch(word)]
    for kind, pattern in _TYPES.items():
        # Some systems put EEG before every label, so it outweighs only the vague ones.
        counts = kind in ("eog", "ecg", "emg") or "eeg" not in words
        if counts and any(re.fullmatch(pattern, word) for word in words):
            return kind
    return "eeg"


def resolve_unit(stated: str | None, unit: str | None, name: str) -> float | None:
    """Return the volts per value from the file's unit or the user's; None for AU."""
    if unit is not None and unit.upper() != "AU" and volts_per(unit) is None:
        raise ValueError(f"unit must be V, mV, uV, nV or AU; got {unit!r}.")
    if stated is None:
        if unit is None:
            raise ValueError(
                f"{name} does not state its unit. Pass unit= (--unit on the command "
                "line): uV, mV or V, or AU if it is not known."
            )
        return volts_per(unit)
    if unit is not None and volts_per(unit) != volts_per(stated):
        raise ValueError(
            f"{name} is in {stated}, not {unit}. Leave unit out or, if the file is "
            "wrong, add force_unit=True (--force-unit on the command line)."
        )
    return volts_per(stated)


def resolve_rate(stated: float | None, sfreq: float | None, name: str) -> float:
    """Return the sampling rate from the file's or the user's, which must agree."""
    if sfreq is None:
        if stated is None:
            raise ValueError(
                f"{name} does not state its sampling rate. Pass sfreq= in Hz (--sfreq "
                "on the command line)."
            )
        return stated
    if stated is not None and abs(sfreq - stated) > 0.01 * stated:
        raise ValueError(
            f"{name} is sampled at {stated:g} Hz, not {sfreq:g} Hz. Leave sfreq out."
        )
    return sfreq
