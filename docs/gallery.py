"""The order of the tutorials."""

from pathlib import Path

from sphinx_gallery.sorting import FunctionSortKey

_FIRST = ["sleep_night", "study", "sleep_twin", "from_yasa", "anesthesia_twin"]
_FIRST += [
    "beta_two_conditions",
    "percept_off_on",
    "coupling_topographies",
    "live",
    "closed_loop",
]


def _place(name: str) -> int:
    stem = Path(name).stem
    return _FIRST.index(stem) if stem in _FIRST else len(_FIRST)


order = FunctionSortKey(_place)
