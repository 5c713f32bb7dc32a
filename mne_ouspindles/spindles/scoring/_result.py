"""The agreement of spindles with a reference."""

import pandas as pd

from ..._util.drawn import Figure
from ...results import Result
from ._figures import plot_agreement
from ._matching import scores


class SpindleComparison(Result, kind="spindle comparison"):
    """Agreement with a reference, from :meth:`Spindles.compare`.

    The table has a row per ``channel``: the counts ``detected``, ``reference`` and
    ``hits``; ``precision``, ``recall`` and ``f1``; the mean signed ``onset_bias`` and
    ``end_bias`` of the hits (positive is late) and their mean absolute ``onset_error``
    and ``end_error``, in seconds; ``overlap``, the average temporal overlap; and
    ``left_out``, the reference events that lie outside the analysed time.

    Examples
    --------
    Score the detector against the spindles that were planted in a simulation:

    >>> import mne_ouspindles as ous
    >>> raw, _, planted = ous.simulate_raw("night", 1800, 100, rng=0)
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> agreement = spindles.compare(planted.query("kind == 'spindle'"))
    >>> print(f"precision {agreement.precision:.1f}, recall {agreement.recall:.1f}")
    precision 1.0, recall 0.9
    """

    @property
    def matches(self) -> pd.DataFrame:
        """The hits: ``channel``, both onsets and durations, and their ``overlap``."""
        return self._tables["matches"].copy()

    @property
    def precision(self) -> float:
        """The share of detections that are hits, over all channels."""
        return self._pooled()[0]

    @property
    def recall(self) -> float:
        """The share of reference events that were hit, over all channels."""
        return self._pooled()[1]

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall, over all channels."""
        return self._pooled()[2]

    def _pooled(self) -> tuple[float, float, float]:
        return scores(*self._tables["main"][["hits", "detected", "reference"]].sum())

    def plot(self, *, show: bool = True) -> Figure:
        """Draw the counts, and the overlap and border errors of the hits.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        main, matches = self._tables["main"], self._tables["matches"]
        return plot_agreement(main, matches, self.headline(), show)

    def headline(self) -> str:
        return "precision {:.2f}, recall {:.2f}, F1 {:.2f}".format(*self._pooled())
