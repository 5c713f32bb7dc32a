"""Whether a channel's size fits its unit."""

import math

from .._util.log import warn
from ._layout import Layout

# The peak-to-peak range of 10 s of signal, generously.
_PLAUSIBLE = {
    "eeg": (2e-7, 1e-2),
    "mag": (1e-15, 1e-8),
    "grad": (1e-14, 1e-6),
} | dict.fromkeys(("seeg", "ecog", "dbs"), (2e-7, 5e-2))
_USUAL = 5e-5  # V
IMPLAUSIBLE = "The scale is implausible"


def _is_odd(kind: str, size: float) -> bool:
    low, high = _PLAUSIBLE.get(kind, (0, math.inf))
    return size < low or size > high


def volt_of(kind: str, size: float) -> float:
    """Return a volt in the unit of a channel that spans ``size``.

    That is 1, unless the size is implausible. The unit then has the wrong prefix.
    """
    if not _is_odd(kind, size):
        return 1.0
    return 1000.0 ** round(math.log(size / _USUAL, 1000))


def warn_of_scale(layout: Layout, ranges: dict[int, float]) -> None:
    """Warn once of all channels whose size is implausible."""
    odd = []
    for index, size in ranges.items():
        name, kind = layout.ch_names[index], layout.ch_types[index]
        if _is_odd(kind, size):
            odd.append(f"{name} ({kind}) spans {size:.2g} {layout.unit(name)}")
    if odd:
        more = f" and {len(odd) - 3} more" if len(odd) > 3 else ""
        warn(
            f"{IMPLAUSIBLE}: {', '.join(odd[:3])}{more}. MNE expects SI "
            "units. Times, decay and frequency are unaffected; amplitudes and "
            "noise carry the same wrong factor as the data. Suppressions take that "
            "factor for a power of 1000."
            " Give the right unit to read_raw, or use Raw.rescale."
        )
