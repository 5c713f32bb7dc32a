"""The verdict on a hypnogram."""

from ..._util.drawn import Figure
from ...results import Result
from ...spindles import Spindles
from ._figures import plot_check


class HypnogramCheck(Result, kind="hypnogram check"):
    """How a hypnogram fits the signal, from :func:`check_hypnogram`.

    The table has one row: the ``channel``, ``verdict``, ``shift`` and ``message``, and
    the share of the variance of five log band powers that the stages explain as they
    lie (``explained``) and where they fit best (``best_explained``).

    Examples
    --------
    The stages of a simulated night, laid five minutes late:

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 4 * 3600, 100, rng=0).raw
    >>> late = raw.annotations.copy()
    >>> late.onset += 300
    >>> check = ous.check_hypnogram(raw, late)
    >>> check.verdict, round(check.shift / 60)
    ('shifted', -5)
    """

    @property
    def verdict(self) -> str:
        """One of "agrees", "shifted", "disagrees" and "undecided"."""
        return str(self._tables["main"]["verdict"].item())

    @property
    def shift(self) -> float:
        """Seconds to add to the stages' onsets; 0 unless the verdict is "shifted"."""
        return float(self._tables["main"]["shift"].item())

    @property
    def message(self) -> str:
        """The verdict in words, with its reason and what to do."""
        return str(self._tables["main"]["message"].item())

    def plot(self, *, spindles: Spindles | None = None, show: bool = True) -> Figure:
        """Draw the hypnogram over the spectrogram, and again where it fits better.

        Parameters
        ----------
        spindles : Spindles | None
            Those of the same night, to draw below by time and frequency.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        return plot_check(
            self._contents, None if spindles is None else spindles._contents, show
        )

    def headline(self) -> str:
        return f"{self.verdict} by {self.shift:+.0f} s" if self.shift else self.verdict
