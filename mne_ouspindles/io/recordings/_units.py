"""Units and rates, from the file or from the user."""

import re

_PREFIXES = {
    "": 1.0,
    "m": 1e-3,
    "milli": 1e-3,
    "n": 1e-9,
    "nano": 1e-9,
} | dict.fromkeys(("u", "µ", "μ", "micro", "âµ", "î¼", "\x83ê"), 1e-6)


def volts_per(unit: str) -> float | None:
    """Return the volts in a unit like ``uV`` or ``microvolts``, or None."""
    found = re.fullmatch(r"(.*?)\s*v(?:olts?)?", unit.strip().lower())
    return _PREFIXES.get(found[1]) if found else None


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
