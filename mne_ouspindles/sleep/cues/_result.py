"""The result of looking around cues."""

import mne
import numpy as np

from ..._util.checks import check_option
from ..._util.drawn import Figure
from ...recording import ALL
from ...results import Result
from ...spindles import channels_label, plot_summary_map
from ._figures import plot_response


class CueResponse(Result, kind="cue_response"):
    """A row per channel and ``event``, as :func:`cue_response` returns them.

    ========== ========================================================================
    ``event``  "spindle" or "slow wave"
    ``cues``   Those whose window was analysed, with so many ``events`` in all
    ``rate``   Events per minute of window
    ``chance`` The same after shams, or after shuffled times
    ``excess`` The rate less chance, with its two-sided ``pvalue`` by permutation
    ``status`` ``ok``, unless there are fewer than ten cues or shams
    ========== ========================================================================

    Examples
    --------
    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> spindles = ous.detect_spindles(raw, hypnogram=raw.annotations)
    >>> waves = ous.detect_slow_waves(raw, hypnogram=raw.annotations)
    >>> _ = raw.annotations.append(spindles.to_data_frame()["onset"] - 1, 0, "cue")
    >>> response = ous.cue_response(raw, spindles, waves, "cue", rng=0)
    >>> response.to_evoked().ch_names
    ['Cz']
    """

    def to_evoked(self, *, sham: bool = False) -> mne.Evoked:
        """Return the average signal around the cues, less its mean before them.

        Parameters
        ----------
        sham : bool
            Whether to return that around the shams.

        Returns
        -------
        evoked : mne.Evoked
            Channels without a clean cue are marked bad. ``nave`` is the median of the
            others.
        """
        counts, times = self._arrays["averaged"][:, int(sham)], self._arrays["times"]
        name = "sham" if sham else "cue"
        if not counts.any():
            raise ValueError(f"No {name} has analysed signal all around it.")
        sfreq = (len(times) - 1) / np.ptp(times)
        info = mne.create_info(self.ch_names, sfreq, self.layout.ch_types)
        info["bads"] = np.array(self.ch_names)[counts == 0].tolist()
        data = np.nan_to_num(self._arrays["evoked"][:, int(sham)])
        nave = round(np.median(counts[counts > 0]))
        return mne.EvokedArray(data, info, times[0], name, nave, verbose="warning")

    def plot(self, *, channel: str | None = None, show: bool = True) -> Figure:
        """Draw the average signal and both rates around the cues.

        Parameters
        ----------
        channel : str | None
            By default the mean over the channels.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        if channel is not None:
            check_option("channel", channel, self.ch_names)
        return plot_response(self._contents, channel, show)

    def plot_topomap(self, event: str = "spindle", *, show: bool = True) -> Figure:
        """Draw the rate less chance on the scalp.

        Parameters
        ----------
        event : str
            ``"spindle"`` or ``"slow wave"``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        check_option("event", event, ("spindle", "slow wave"))
        rows = self._tables["main"].query("event == @event").assign(stage=ALL)
        label = f"{event.capitalize()}s after cues, less chance (1/min)"
        return plot_summary_map(rows, "excess", label, self.layout, show)

    def headline(self) -> str:
        against = "shuffled times" if self.params["sham"] is None else "shams"
        count = self._tables["main"]["cues"].max()
        return f"{count} cues against {against}, {channels_label(self.ch_names)}"
