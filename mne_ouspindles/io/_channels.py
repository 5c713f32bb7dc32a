"""Units and channel types, from the way files spell them."""

import re

_PREFIXES = {
    "": 1.0,
    "m": 1e-3,
    "milli": 1e-3,
    "n": 1e-9,
    "nano": 1e-9,
} | dict.fromkeys(("u", "µ", "μ", "micro", "âµ", "î¼", "\x83ê"), 1e-6)
_TYPES = {
    "eog": "[hvlr]?eog.*|loc|roc",
    "ecg": "e[ck]g.*",
    "emg": ".?emg.*|chin[lrz]?|leg|[lr]leg|[lr]at|tib",
    "ecog": "ecog",
    "seeg": "seeg",
    "dbs": "dbs|lfp|stn",
    "misc": "resp|naf|nasal|flow|airflow|thor|thorax|chest|abd|abdo|abdomen|snore|phono"
    "|pulse|pleth|ppg|sao|spo|pos|position|temp|light|event|marker|trigger|status"
    "|hypnogram|aux|acc|accel|accelerometer|gyro|mov|battery|bis",
}


def volts_per(unit: str) -> float | None:
    """Return the volts in a unit like ``uV`` or ``microvolts``, or None."""
    found = re.fullmatch(r"(.*?)\s*v(?:olts?)?", unit.strip().lower())
    return _PREFIXES.get(found[1]) if found else None


def type_from_name(name: str) -> str:
    """Return the channel type that a name shows; EEG unless it says otherwise."""
    words = re.findall("[a-z]+", name.lower())
    if re.fullmatch(r"E[12]\W+([AM][12]|Fpz)", name, re.IGNORECASE):
        return "eog"  # the AASM's derivations; a bare E1 may be on a dense net
    if "eeg" not in words:
        for kind, pattern in _TYPES.items():
            if any(re.fullmatch(pattern, word) for word in words):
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
        raise ValueError(f"{name} is in {stated}, not {unit}. Leave unit out.")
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
