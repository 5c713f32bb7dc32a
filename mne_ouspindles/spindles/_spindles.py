"""The result of a detection."""

import mne
import pandas as pd
from mne.io import BaseRaw

from ..results import Result, add_to_raw, make_annotations
from ._table import summarise


class Spindles(Result, kind="spindles"):
    """Spindles and their features, as :func:`detect_spindles` returns them."""

    def __len__(self) -> int:
        return len(self._tables["main"])

    def summary(self, *, by_stage: bool = True) -> pd.DataFrame:
        """Count the spindles and average their features."""
        coverage = self._tables.get("analysed", self._tables["coverage"])
        return summarise(self._tables["main"], coverage, by_stage)

    def to_annotations(self, *, description: str = "spindle") -> mne.Annotations:
        """Return the spindles as annotations."""
        return make_annotations(self._tables["main"], self._layout, description)

    def annotate(self, raw: BaseRaw, *, description: str = "spindle") -> BaseRaw:
        """Add the spindles to a Raw's annotations."""
        return add_to_raw(raw, self._tables["main"], self._layout, description)

    def _headline(self) -> str:
        return f"{len(self)} events, {self.params['method']}"
