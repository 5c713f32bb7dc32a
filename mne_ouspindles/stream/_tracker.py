"""The streaming kernel for one band or several."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel.streaming import METHODS, StreamKernel, suppression_rules
from .._util.checks import check_count, check_option, check_positive
from .._util.log import warn
from ..recording import Bands, followed_bands, name_bands, resolve_band
from ._records import Labeller, Suppression, Update

_MOST_POWER = 1e-6  # V²; a band of EEG has far less


class Tracker:
    """Follow decay, frequency and noise, and announce spindles, as samples arrive.

    Memory is fixed at the start. The records are the same, bit for bit, however the
    samples are cut into chunks. NaN, flat and clipped stretches, artefacts and gaps
    cost only their neighbourhood, and each estimate says what its window lost.

    Parameters
    ----------
    sfreq : float
        Sampling rate in Hz.
    n_channels : int
        Number of channels, up to 4096.
    band : str | tuple of float | list | dict
        A band's name or ``(low, high)`` in Hz, a list of those, or a dict of them by
        the names that records should carry. With ``"alpha"`` the peak is followed over
        5–14 Hz.
    window : float
        Seconds of signal behind each estimate. The first comes when they have passed.
    step : float
        Seconds between estimates.
    method : "contrast" | "envelope" | list of str | None
        How to detect spindles: by causal contrast, by the envelope segmentation with
        running thresholds, both, or not at all.
    threshold : float | None
        The contrast at which a spindle is announced, 4.7 by default. A lower one is
        sooner and less precise.
    phase : bool
        Whether each update holds the present phase and amplitude, from a Kalman filter.
        They are known during a spindle, and while the latest fit has a peak.
    fit_range : tuple of float | None
        Frequencies to fit, in Hz. The default is 2.5–20 Hz for alpha. Narrow it if
        the signal has been filtered there, or holds another peak.
    rail : float | None
        The amplifier's limit, if known. Samples of this size count as clipped.
    ch_names : list of str | None
        What records give as ``channel``. Without names it is the channel's index.
    suppressions : bool | float
        Whether to announce suppressions, and to fit only what lies between them. The
        samples must be in volts. A number is the ``threshold`` of
        :func:`~mne_ouspindles.detect_suppressions`.

    Attributes
    ----------
    bands : dict
        The edges in Hz of each band, by its name.
    window, step : float
        In seconds, rounded to whole samples.
    threshold : float
        The one in use.
    suppressions : list of Suppression
        Those that started or ended in the latest call of ``process`` or ``skip``.
    state_bytes : int
        All the memory of the C kernel.

    References
    ----------
    Michel PO, Sun C, Jaffard S, Longrois D, Holcman D. Numerical twin with two
    dimensional Ornstein–Uhlenbeck processes of transient oscillations in EEG signal.

    Examples
    --------
    Give it each chunk as it comes. Here, a second of simulated alpha at a time:

    >>> import mne_ouspindles as ous
    >>> signal = ous.OUProcess(2, 10, 2e-10).simulate(120, 100, rng=0)
    >>> tracker = ous.stream.Tracker(100, 1, "alpha", window=60, step=30)
    >>> for chunk in signal.reshape(-1, 1, 100):
    ...     for estimate in tracker.process(chunk).estimates:
    ...         print(f"{estimate.time:.0f} s: {estimate.freq:.0f} Hz")
    60 s: 10 Hz
    90 s: 10 Hz
    120 s: 10 Hz
    """

    def __init__(
        self,
        sfreq: float,
        n_channels: int,
        band: Bands = "alpha",
        *,
        window: float = 60,
        step: float = 10,
        method: str | Sequence[str] | None = "contrast",
        threshold: float | None = None,
        phase: bool = False,
        fit_range: tuple[float, float] | None = None,
        rail: float | None = None,
        ch_names: Sequence[str] | None = None,
        suppressions: bool | float = False,
    ) -> None:
        self.sfreq = check_positive("sfreq", sfreq)
        self.n_channels = check_count("n_channels", n_channels)
        self.bands = name_bands(band, self.sfreq, unit="")
        methods = [method] if isinstance(method, str) else list(method or ())
        for name in methods:
            check_option("method", name, METHODS)
        if ch_names is not None and not len(ch_names) == len({*ch_names}) == n_channels:
            raise ValueError(f"ch_names must be {n_channels} different names.")
        if threshold is not None:
            check_positive("threshold", threshold)
        level = None if isinstance(suppressions, bool | np.bool_) else suppressions
        rules = suppression_rules(level) if suppressions or level is not None else None
        self._make_kernel = functools.partial(
            StreamKernel,
            self.sfreq,
            self.n_channels,
            window=check_positive("window", window),
            step=check_positive("step", step),
            methods=methods,
            phase=bool(phase),
            threshold=threshold,
            rail=None if rail is None else check_positive("rail", rail),
            fit_range=None if fit_range is None else resolve_band(fit_range, sfreq),
            suppressions=rules,
        )
        self._followed = followed_bands(band, self.sfreq)
        self._kernels = [self._kernel_of(name) for name in self.bands]
        self.window = self._kernels[0].window / self.sfreq
        self.step = self._kernels[0].step / self.sfreq
        self.threshold = self._kernels[0].threshold
        self.state_bytes = sum(kernel.state_bytes for kernel in self._kernels)
        channels = range(self.n_channels) if ch_names is None else list(ch_names)
        self._labeller = Labeller(self.sfreq, channels, list(self.bands))
        self._phase, self._methods = phase, methods
        self._rules, self._unit_unchecked = rules, bool(rules)
        self.suppressions: list[Suppression] = []

    def _kernel_of(self, band: str, **room: Any) -> StreamKernel:
        follow = band in self._followed
        return self._make_kernel(self.bands[band], follow=follow, **room)

    def _label(self, arrays: list[tuple[np.ndarray, np.ndarray]]) -> Update:
        if self._rules:  # every band's kernel finds the same ones
            first, *_ = (kernel.suppressions() for kernel in self._kernels)
            self.suppressions = self._labeller.suppressions(first)
        update = self._labeller.update(arrays)
        if self._unit_unchecked and update.estimates:
            self._unit_unchecked = False
            if any(each.band_power > _MOST_POWER for each in update.estimates):
                warn("No suppression can be found: the samples are not EEG in volts.")
        return update

    def _arm(
        self, config: np.ndarray, mask: bytes, protocol: np.ndarray | None
    ) -> StreamKernel:
        """Before any sample, give the first band a trigger, and return its kernel."""
        first = next(iter(self.bands))
        kernel = self._kernel_of(first, trigger=True, protocol=protocol is not None)
        kernel.set_trigger(config, mask, protocol)
        self._kernels[0] = kernel
        return kernel

    def __repr__(self) -> str:
        return (
            f"<Tracker | {self.n_channels} channels at {self.sfreq:g} Hz, "
            f"{', '.join(self.bands)}, {self.window:g} s every {self.step:g} s, "
            f"at {self.time:.1f} s>"
        )

    @property
    def time(self) -> float:
        """Seconds since the start of the stream, gaps included."""
        return self._kernels[0].count / self.sfreq

    def process(self, chunk: ArrayLike) -> Update:
        """Consume the next samples.

        Parameters
        ----------
        chunk : array_like, shape (n_channels, n_times)
            Any number of samples. Results are in their unit.

        Returns
        -------
        update : Update
            The records that these samples completed.
        """
        data = np.asarray(chunk)
        if data.dtype.kind not in "fiu":
            raise TypeError(f"A chunk holds real numbers; got {data.dtype}.")
        if data.ndim == 1 and self.n_channels == 1:
            data = data[np.newaxis]
        update = self._label([k.process(data) for k in self._kernels])
        if self._phase and data.size:
            phases = [kernel.phases() for kernel in self._kernels]
            update.phases.extend(self._labeller.phases(phases, self._kernels[0].count))
        return update

    def skip(self, n_samples: int) -> Update:
        """Declare a gap, which no spindle spans and after which times stay right.

        Parameters
        ----------
        n_samples : int
            Samples lost on each channel. Use 0 for a boundary, and at the end of a
            stream to complete the spindles that are still open.

        Returns
        -------
        update : Update
            Spindles that the gap cut short, and windows that ended in it. A window
            that holds no sample gives no estimate.
        """
        n_samples = check_count("n_samples", n_samples, least=0)
        return self._label([k.skip(n_samples) for k in self._kernels])
