"""The streaming tracker of ``csrc/ouspindles.h``, for one band, on NumPy arrays.

Records are structured arrays laid out as the C structures, with times in samples.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._util.checks import UnusableDataError, check_positive
from ._library import ffi, lib

METHODS = {"contrast": lib.OUS_CONTRAST, "envelope": lib.OUS_ENVELOPE}
MAX_CHANNELS = lib.OUS_MAX_CHANNELS
STARTED, INTERRUPTED = lib.OUS_SPINDLE_STARTED, lib.OUS_SPINDLE_INTERRUPTED
STATUSES = {
    lib.OUS_FIT_OK: "ok",
    lib.OUS_FIT_NO_PEAK: "no peak",
    lib.OUS_FIT_OUTSIDE_BAND: "peak outside the band",
    lib.OUS_FIT_TOO_BROAD: "peak too broad",
    lib.OUS_FIT_NO_SIGNAL: "too little signal",
    lib.OUS_FIT_SHOULDER: "only a shoulder on the background",
    lib.OUS_FIT_SUPPRESSED: "mostly suppressed",
}
# The kernel reports dropouts beside them.
SUPPRESSIONS = {lib.OUS_ISOELECTRIC: "isoelectric", lib.OUS_ALPHA: "alpha"}
LEAST_RATE = 50.0  # Hz, for suppressions
FOLLOWED = (5.0, 14.0)  # Hz, over which a peak is sought in the band "alpha"
_FAULTS = {
    lib.OUS_FAULT_GAP: "gap",
    lib.OUS_FAULT_NOT_FINITE: "not finite",
    lib.OUS_FAULT_FLAT: "flat",
    lib.OUS_FAULT_CLIPPED: "clipped",
    lib.OUS_FAULT_ARTEFACT: "artefact",
}
# An estimate's ``faults`` in words.
QUALITIES = tuple(
    ", ".join(name for bit, name in _FAULTS.items() if faults & bit) or "good"
    for faults in range(sum(_FAULTS) + 1)
)
OUTCOMES = {
    lib.OUS_STIMULUS: "stimulus",
    lib.OUS_DELAYED: "delayed",
    lib.OUS_SHAM: "sham",
    lib.OUS_HELD_CLOSED: "gate closed",
    lib.OUS_HELD_REFRACTORY: "refractory",
    lib.OUS_HELD_LIMIT: "over the limit",
    lib.OUS_HELD_QUALITY: "poor signal",
    lib.OUS_HELD_ENDED: "spindle ended",
    lib.OUS_HELD_LATE: "late signal",
    lib.OUS_HELD_NOT_NREM: "not NREM",
    lib.OUS_HELD_AROUSAL: "arousal",
    lib.OUS_HELD_NO_SIGNAL: "no signal",
}
TARGETS = {
    "spindle": lib.OUS_TARGET_SPINDLE,
    "slow_wave": lib.OUS_TARGET_SLOW_WAVE,
    "burst": lib.OUS_TARGET_BURST,
}
WITHDRAWN, RELEASED, JUDGED = lib.OUS_WITHDRAWN, lib.OUS_RELEASED, lib.OUS_JUDGED
CLOSED, OPEN, FORCED = lib.OUS_GATE_CLOSED, lib.OUS_GATE_OPEN, lib.OUS_GATE_FORCED
AT_ONSET, AT_PHASE = lib.OUS_AT_ONSET, lib.OUS_AT_PHASE
MAX_PER_MINUTE, MAX_CLICKS = lib.OUS_MAX_PER_MINUTE, lib.OUS_MAX_CLICKS
_BLOCK = 1 << 17  # values per call, which bounds the room that its records need


def _dtype(struct: str) -> np.dtype:
    return np.dtype(
        [
            (name, field.type.cname.removesuffix("_t").replace("float", "float32"))
            for name, field in ffi.typeof(struct).fields
        ]
    )


ESTIMATE, SPINDLE, PHASE = map(_dtype, ("ous_estimate", "ous_spindle", "ous_phase"))
CONFIG, TRIGGER = _dtype("ous_config"), _dtype("ous_trigger_config")
DECISION, SUPPRESSION = _dtype("ous_decision"), _dtype("ous_suppression")
PROTOCOL, NOTICE = _dtype("ous_protocol_config"), _dtype("ous_notice")


def suppression_rules(threshold: float | None, volt: float = 1.0) -> dict[str, float]:
    """Return an ``ous_suppression_config``, for samples in which a volt is so large.

    ``threshold`` is the iso-electric level in volts, and moves alpha's with it.
    """
    config = lib.ous_default_suppressions()
    rules = {name: float(f"{getattr(config, name):.7g}") for name in dir(config)}
    if threshold is not None:
        if not 0 < check_positive("The threshold", threshold) < 1e-3:
            raise ValueError(
                "The threshold of suppressions is in volts, such as "
                f"{rules['isoelectric']:g}; got {threshold:g}."
            )
        volt *= threshold / rules["isoelectric"]
    return rules | {name: rules[name] * volt for name in SUPPRESSIONS.values()}


def is_known(record: np.void) -> bool:
    """Say whether the codes in a record from elsewhere have names."""
    if record.dtype.names == DECISION.names:
        return record["outcome"] in OUTCOMES
    if record.dtype.names == NOTICE.names:
        return record["kind"] <= JUDGED and record["reason"] in OUTCOMES
    if record.dtype.names == SUPPRESSION.names:
        return record["type"] in SUPPRESSIONS and record["kind"] <= INTERRUPTED
    if record.dtype.names == ESTIMATE.names:
        return record["status"] in STATUSES and record["faults"] < len(QUALITIES)
    return record["method"] in METHODS.values() and record["kind"] <= INTERRUPTED


def _refusal(status: int, c: Any) -> str:
    band = f"{c.low:g}–{c.high:g} Hz"
    return {
        lib.OUS_ERROR_RATE: (
            f"sfreq must be from 1 to 100,000 Hz, and at least {LEAST_RATE:g} Hz for "
            f"suppressions; got {c.sfreq:g}."
        ),
        lib.OUS_ERROR_CHANNELS: f"The limit is {lib.OUS_MAX_CHANNELS} channels.",
        lib.OUS_ERROR_BAND: (
            f"At {c.sfreq:g} Hz a band must lie from {c.sfreq / 1e5:g} Hz to below "
            f"{c.sfreq / 2:g} Hz; got {band}."
        ),
        lib.OUS_ERROR_FIT_RANGE: (
            f"fit_range must hold the band, {band}, and end below {c.sfreq / 2:g} Hz; "
            f"got {c.fit_low:g}–{c.fit_high:g} Hz."
        ),
        lib.OUS_ERROR_STEP: (
            f"With a window of {c.window:g} s, step must be from "
            f"{max(c.window / lib.OUS_MAX_OVERLAP, 1 / c.sfreq):.3g} to "
            f"{2**30 / c.sfreq:.3g} s; got {c.step:g}."
        ),
        lib.OUS_ERROR_ARGUMENT: (
            f"threshold must be above 1 and at most 1e6, and rail above zero; got "
            f"{c.threshold:g} and {c.rail:g}."
        ),
    }.get(status) or _window_refusal(c, band)


def _window_refusal(config: Any, band: str) -> str:
    """Find the shortest window that the kernel takes, and say so."""
    asked, longest = config.window, 2**30 / config.sfreq
    if asked > longest:
        return f"window must be at most {longest:.3g} s; got {asked:g}."
    for window in np.unique(np.ceil(np.geomspace(1, 1e4, 200))):
        config.window = config.step = window
        if window > asked and lib.ous_size(config, ffi.new("size_t *")) == lib.OUS_OK:
            return (
                f"A window of {asked:g} s is too short to fit a peak at {band}. "
                f"Use {window:g} s or more."
            )
    return f"The range around {band} is too narrow to fit. Widen the band or fit_range."


class _Records:
    """One of the caller's arrays beside ``ous_output``, and what has come into it."""

    def __init__(self, name: str, dtype: np.dtype, capacity: int = 0) -> None:
        self._name, self._room = name, np.empty(capacity, dtype)
        self.c = ffi.new(f"ous_{name} *")
        setattr(self.c, name, ffi.from_buffer(f"ous_{name[:-1]}[]", self._room))
        self.c.capacity = capacity
        self._parts = [self._room[:0]]

    def drain(self) -> int:
        """Make room for the next call, and return how many were lost."""
        if count := getattr(self.c, f"n_{self._name}"):
            self._parts.append(self._room[:count].copy())
            setattr(self.c, f"n_{self._name}", 0)
        return int(getattr(self.c, f"lost_{self._name}"))

    def take(self) -> np.ndarray:
        """Return the records since this was last called."""
        parts, self._parts = self._parts, self._parts[:1]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]


class StreamKernel:
    """One C tracker and its memory. Calls release the GIL."""

    def __init__(
        self,
        sfreq: float,
        n_channels: int,
        band: tuple[float, float],
        *,
        window: float = 60.0,
        step: float = 10.0,
        methods: Collection[str] = (),
        phase: bool = False,
        threshold: float | None = None,
        rail: float | None = None,
        fit_range: tuple[float, float] | None = None,
        spread_fits: bool = False,
        trigger: bool = False,
        protocol: bool = False,
        fits: bool = True,
        follow: bool = False,
        suppressions: Mapping[str, float] | None = None,
    ) -> None:
        channels = min(n_channels, lib.OUS_MAX_CHANNELS + 1)
        config = ffi.new("ous_config *", lib.ous_default_config(sfreq, channels))
        config.low, config.high = band
        config.window, config.step = window, step
        config.fit_low, config.fit_high = fit_range or (0.0, 0.0)
        config.rail = rail or 0.0
        if threshold is not None:
            config.threshold = threshold
        config.options = (
            sum(METHODS[method] for method in set(methods))
            | lib.OUS_PHASE * phase
            | lib.OUS_SPREAD_FITS * spread_fits
            | lib.OUS_TRIGGER * trigger
            | lib.OUS_PROTOCOL * protocol
            | lib.OUS_NO_FITS * (not fits)
            | lib.OUS_FOLLOW_ALPHA * follow
            | lib.OUS_SUPPRESSIONS * bool(suppressions)
        )
        size = ffi.new("size_t *")
        if status := lib.ous_size(config, size):
            is_wrong = status in (lib.OUS_ERROR_STEP, lib.OUS_ERROR_ARGUMENT)
            error = ValueError if is_wrong else UnusableDataError
            raise error(_refusal(status, config))
        self.n_channels, self.state_bytes = n_channels, int(size[0])
        self.config = np.frombuffer(ffi.buffer(config), CONFIG).copy().reshape(())
        self.threshold = float(f"{config.threshold:.7g}")
        self._memory = ffi.new("uint64_t[]", self.state_bytes // 8)
        handle = ffi.new("ous_tracker **")
        lib.ous_init(handle, self._memory, self.state_bytes, config)
        self._tracker = handle[0]
        info = ffi.new("ous_info *")
        lib.ous_get_info(self._tracker, info)
        self.window, self.step, self.segment = info.window, info.step, info.segment
        self.fit_range = (float(info.fit_low), float(info.fit_high))
        self.count = 0  # samples, skipped ones included

        # Room for the most that one block or one gap can give: a tick makes at most
        # three records, and a gap ends every open window and spindle.
        self._block = max(_BLOCK // n_channels, 1)
        self._ticks = self._block // info.decimation + 2
        ticks = self._ticks * bool(methods)
        windows = max(self._block, self.window) // self.step + 3
        self._estimates = np.empty(n_channels * windows, ESTIMATE)
        self._spindles = np.empty(n_channels * (3 * ticks + 2), SPINDLE)
        self._output = ffi.new("ous_output *")
        self._output.estimates = ffi.from_buffer("ous_estimate[]", self._estimates)
        self._output.spindles = ffi.from_buffer("ous_spindle[]", self._spindles)
        self._output.estimate_capacity = len(self._estimates)
        self._output.spindle_capacity = len(self._spindles)
        self._further: dict[str, _Records] = {}
        if suppressions:  # a frame of 0.1 s ends one and starts one, and 16 may wait
            frames = int(self._block / (0.09 * sfreq)) + 17
            room = self._room("suppressions", SUPPRESSION, 2 * n_channels * frames)
            rules = ffi.new("ous_suppression_config *", dict(suppressions))
            if lib.ous_set_suppressions(self._tracker, rules, room):
                raise ValueError(f"The kernel refuses the levels {suppressions}.")

    def _room(self, name: str, dtype: np.dtype, capacity: int) -> Any:
        self._further[name] = _Records(name, dtype, capacity)
        return self._further[name].c

    def set_trigger(
        self,
        config: np.ndarray,
        mask: bytes | None = None,
        protocol: np.ndarray | None = None,
    ) -> None:
        """Start the trigger, for which the kernel must have been given room."""
        refused = lib.ous_set_trigger(
            self._tracker,
            ffi.from_buffer("ous_trigger_config *", config.astype(TRIGGER).tobytes()),
            ffi.NULL if mask is None else mask.ljust(self.n_channels // 8 + 1, b"\0"),
            self._room("decisions", DECISION, 3 * self.n_channels * self._ticks),
        )
        lib.ous_set_notices(
            self._tracker, self._room("notices", NOTICE, 3 * self._ticks)
        )
        if protocol is not None and not refused:
            own = ffi.from_buffer("ous_protocol_config *", protocol.tobytes())
            refused = lib.ous_set_protocol(self._tracker, own)
        if refused:
            raise ValueError(f"The kernel refuses the trigger {config} {protocol}.")

    def set_gate(self, state: int) -> None:
        """Make the trigger's gate ``CLOSED``, ``OPEN`` or ``FORCED``."""
        lib.ous_set_gate(self._tracker, state)

    def set_delivery(self, n_times: int, age: float, interval: float) -> None:
        """Say how old the last of the next samples is, and when more will come."""
        lib.ous_set_delivery(self._tracker, n_times, max(age, 0), max(interval, 0))

    def decisions(self) -> np.ndarray:
        """Return the trigger's decisions since this was last called."""
        return self._further["decisions"].take()

    def notices(self) -> np.ndarray:
        """Return its notices likewise."""
        return self._further["notices"].take()

    def suppressions(self) -> np.ndarray:
        """Return the records of suppressions likewise."""
        return self._further["suppressions"].take()

    def _drain(self) -> tuple[np.ndarray, np.ndarray]:
        out, lost = self._output, [each.drain() for each in self._further.values()]
        if out.lost_estimates or out.lost_spindles or any(lost):
            raise RuntimeError("The kernel gave more records than it should.")
        estimates = self._estimates[: out.n_estimates].copy()
        spindles = self._spindles[: out.n_spindles].copy()
        out.n_estimates = out.n_spindles = 0
        return estimates, spindles

    def process(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Consume ``(n_channels, n_times)`` samples; return estimates and spindles."""
        if data.ndim != 2 or len(data) != self.n_channels:
            raise ValueError(
                f"A chunk has the shape ({self.n_channels}, n_times), channels first; "
                f"got {data.shape}."
            )
        parts = []
        for start in range(0, max(data.shape[1], 1), self._block):
            block = data[:, start : start + self._block]
            if block.dtype != np.float32:
                with np.errstate(over="ignore"):  # infinity is a fault like any other
                    block = block.astype(np.float32, order="C")
            block, n_times = np.require(block, requirements=["C", "A"]), block.shape[1]
            samples = ffi.from_buffer("float[]", block)
            lib.ous_process(self._tracker, samples, n_times, 1, n_times, self._output)
            self.count += n_times
            parts.append(self._drain())
        if len(parts) == 1:
            return parts[0]
        estimates, spindles = zip(*parts, strict=True)
        return np.concatenate(estimates), np.concatenate(spindles)

    def skip(self, n_times: int) -> tuple[np.ndarray, np.ndarray]:
        """Declare a gap, or with 0 a boundary; return the records that it completes."""
        if not 0 <= n_times < 2**62 - self.count:
            raise ValueError(f"A gap is from 0 to 2**62 samples long; got {n_times}.")
        lib.ous_skip(self._tracker, n_times, self._output)
        self.count += n_times
        return self._drain()

    def phases(self) -> np.ndarray:
        """Return each channel's phase record at the last sample."""
        phases = np.full(self.n_channels, np.nan, PHASE)
        records = ffi.from_buffer("ous_phase[]", phases)
        for channel in range(self.n_channels):
            lib.ous_get_phase(self._tracker, channel, records + channel)
        return phases
