"""A stimulation protocol, as the user states it."""

import math
import numbers
import os
import secrets
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._kernel import streaming
from ..._util.checks import check_option
from ..._util.files import PathLike
from ...recording import scalp_sites
from .._records import Decision

_LONGEST = 3600.0  # s
# The rules that one target alone has, with their defaults.
_OWN_RULES: dict[str, dict[str, Any]] = {
    "slow_wave": {"clicks": 1, "min_size": 1.15, "highpass": 0.0},
    "burst": {"percentile": 75.0, "min_duration": 0.0, "sustain": False},
}


class _Usual(float):
    """A default that depends on the target."""


_USUAL_REST = _Usual(2.5)


def _within(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not low <= float(value) <= high:
        raise ValueError(
            f"{name} must be from {low:.3g} to {high:.10g}{unit}; got {value:g}."
        )
    return float(value)


def _whole(name: str, value: Any, low: int, high: int) -> int:
    if not _within(name, value, low, high).is_integer():
        raise ValueError(f"{name} must be a whole number; got {value:g}.")
    return int(value)


def _check_together(params: dict[str, Any]) -> None:
    for target, defaults in _OWN_RULES.items():
        for name, default in defaults.items():
            if params["target"] != target and params[name] != default:
                raise ValueError(f"{name} needs target={target!r}.")
    if params["target"] == "burst" and params["phase"] is not None:
        raise ValueError("A burst has no phase to aim at. Leave out phase.")
    if params["block"] and params["sham"]:
        raise ValueError("Give block or sham, and not both.")
    if params["sustain"] and params["delayed"]:
        raise ValueError("A sustained output cannot be delayed.")


class Trigger:
    """Rules for a stimulus on a spindle, a slow wave or a burst, for :func:`run`.

    Each such event on one of ``channels`` leads to one :class:`Decision`: a stimulus,
    a control trial, or why neither. Spindles and bursts are those of the run's first
    band, and slow waves are at 0.3–1.5 Hz whatever the band.

    Parameters
    ----------
    phase : float | None
        Where in the wave the stimulus is to arrive, in radians: 0 at a crest, π at a
        trough, and −π/2 on the rise. None stimulates as soon as a spindle or a burst is
        announced, and at the crest of a slow wave.
    latency : float
        Seconds from the output to the stimulus's arrival. Add any delay that the
        amplifier has before it stamps its samples. Outputs leave this much earlier.
    refractory : float
        The least seconds from a trial's last output to the next trial. For bursts the
        default is 0.
    per_minute : int | None
        The most trials in any 60 s, up to 60.
    channels : str | list of str | None
        The channels whose events count. By default all but reference electrodes,
        such as M1 and M2.
    clean : float
        Seconds for which the channel must have had no gap, fault or artefact.
    max_margin : float | None
        Aim at a phase only while its 95 % margin, in radians, is smaller than this.
    sham : float
        The share of trials that are timed and logged, but give no output.
    delayed : float
        The share of trials whose output is put off by a random time.
    delay : tuple of float
        The range of that time, in seconds.
    seed : int | None
        Fixes the order of conditions and the delays. None draws one, which is logged.
    callback : callable | None
        An output. It is called with the :class:`Decision` when the stimulus is due.
    lsl : str | None
        An output: the name of an LSL outlet that sends the decision then, as JSON.
    serial : path-like | None
        An output: a serial port that gets ``byte`` then.
    byte : int
        From 0 to 255.
    baudrate : int
        Of that port.
    reset : bool
        Whether a zero follows the byte after ``pulse``, as trigger boxes need.
    pulse : float
        Seconds until then, or for which the pin of a :class:`DeviceSource` is high.
    is_open : bool
        Whether the gate is open at the start, or with ``gate="nrem"`` may open.
    target : "spindle" | "slow_wave" | "burst"
        What to stimulate on.
    gate : "manual" | "nrem"
        With ``"nrem"`` the gate opens in N2 and N3 and closes at an arousal, going by
        the EEG of ``channels``. :meth:`open` and :meth:`close` overrule it.
    block : int | None
        Alternate so many stimuli with so many shams, in place of ``sham``. An even
        ``seed`` begins with stimuli.
    clicks : int
        Stimulate so many slow waves in a row, up to 10. They are one trial.
    min_size : float
        A slow wave's least amplitude, over the root mean square of the last 10 min.
    highpass : float
        The corner of the amplifier's first-order high-pass, up to 1 Hz. The shift
        that it gives a slow wave's phase is undone.
    percentile : float
        A burst is where the envelope exceeds this percentile of its last 30 s. In a
        band of over 8 Hz, that is the envelope around the peak.
    min_duration : float
        Seconds for which a burst must have lasted.
    sustain : bool
        Keep the output on until the burst ends, and for 5 s at most. The outputs then
        get a decision whose condition is ``"off"``, which for ``serial`` is a zero.

    Attributes
    ----------
    decisions : list of Decision
        Those of the last run, so far.
    is_open : bool
        The state of the manual gate.
    params : dict
        The rules, with the seed in use.

    Examples
    --------
    Aim at the crests of simulated spindles, with five stimuli and five shams in
    turn. Live, name an output too: ``callback``, ``lsl`` or ``serial``.

    >>> import mne_ouspindles as ous
    >>> raw = ous.simulate_raw("night", 1800, 100, rng=0).raw
    >>> trigger = ous.stream.Trigger(phase=0.0, latency=0.02, block=5, seed=0)
    >>> source = ous.stream.FileSource(raw, speed=None)
    >>> summary = ous.stream.run(source, "sigma", trigger=trigger)
    >>> [d.condition for d in trigger.decisions if d.status == "ok"][3:7]
    ['stimulus', 'stimulus', 'sham', 'sham']
    """

    def __init__(
        self,
        phase: float | None = None,
        *,
        latency: float = 0.0,
        refractory: float = _USUAL_REST,
        per_minute: int | None = None,
        channels: str | Sequence[str] | None = None,
        clean: float = 2.0,
        max_margin: float | None = None,
        sham: float = 0.0,
        delayed: float = 0.0,
        delay: tuple[float, float] = (0.5, 1.5),
        seed: int | None = None,
        callback: Callable[[Decision], object] | None = None,
        lsl: str | None = None,
        serial: PathLike | None = None,
        byte: int = 1,
        baudrate: int = 115200,
        reset: bool = False,
        pulse: float = 0.01,
        is_open: bool = True,
        target: str = "spindle",
        gate: str = "manual",
        block: int | None = None,
        clicks: int = 1,
        min_size: float = 1.15,
        highpass: float = 0.0,
        percentile: float = 75.0,
        min_duration: float = 0.0,
        sustain: bool = False,
    ) -> None:
        check_option("target", target, streaming.TARGETS)
        check_option("gate", gate, ("manual", "nrem"))
        if target == "burst" and refractory is _USUAL_REST:
            refractory = 0.0
        if target == "slow_wave" and phase is None:
            phase = 0.0
        if phase is not None:
            phase = _within("phase", phase, -math.tau, math.tau, " radians")
        if max_margin is not None:
            max_margin = _within("max_margin", max_margin, 0.01, math.pi, " radians")
            if phase is None:
                raise ValueError("max_margin needs a phase to aim at.")
        if per_minute is not None:
            per_minute = _whole("per_minute", per_minute, 1, streaming.MAX_PER_MINUTE)
        if channels is not None:
            channels = [channels] if isinstance(channels, str) else list(channels)
            if not channels:
                raise ValueError("channels names no channel.")
        if np.shape(delay) != (2,):
            raise ValueError(f"delay must be (shortest, longest) in s; got {delay!r}.")
        shortest = _within("The shortest delay", delay[0], 0, _LONGEST, " s")
        longest = _within("The longest delay", delay[1], shortest, _LONGEST, " s")
        if _within("sham", sham, 0, 1) + _within("delayed", delayed, 0, 1) > 1 + 1e-9:
            raise ValueError("sham and delayed must add up to at most 1.")
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable; got {callback!r}.")
        if lsl is not None and not (isinstance(lsl, str) and lsl):
            raise TypeError(f"lsl must be the name of an outlet; got {lsl!r}.")
        seed = secrets.randbits(32) if seed is None else seed
        self._params: dict[str, Any] = {
            "phase": phase,
            "latency": _within("latency", latency, 0, 1, " s"),
            "refractory": _within("refractory", refractory, 0, _LONGEST, " s"),
            "per_minute": per_minute,
            "channels": channels,
            "clean": _within("clean", clean, 0, _LONGEST, " s"),
            "max_margin": max_margin,
            "sham": float(sham),
            "delayed": float(delayed),
            "delay": [shortest, longest],
            "seed": _whole("seed", seed, 0, 2**32 - 1),
            "lsl": lsl,
            "serial": None if serial is None else os.fspath(serial),
            "byte": _whole("byte", byte, 0, 255),
            "baudrate": _whole("baudrate", baudrate, 1, 10**8),
            "reset": bool(reset),
            "pulse": _within("pulse", pulse, 1e-4, 1, " s"),
            "target": target,
            "gate": gate,
            "block": None if block is None else _whole("block", block, 1, 10_000),
            "clicks": _whole("clicks", clicks, 1, streaming.MAX_CLICKS),
            "min_size": _within("min_size", min_size, 0.1, 5),
            "highpass": _within("highpass", highpass, 0, 1, " Hz"),
            "percentile": _within("percentile", percentile, 1, 99),
            "min_duration": _within("min_duration", min_duration, 0, 10, " s"),
            "sustain": bool(sustain),
        }
        _check_together(self._params)
        self._callback = callback
        self._band: tuple[float, float] | None = None  # of the last run
        self.is_open, self._is_forced = bool(is_open), False
        self.decisions: list[Decision] = []

    def __repr__(self) -> str:
        phase, latency = self._params["phase"], self._params["latency"]
        aim = "the onset" if phase is None else f"{math.degrees(phase):.0f}°"
        target = self._params["target"].replace("_", " ")
        what = "" if target == "spindle" else f"{target}s "
        return (
            f"<Trigger | {what}at {aim}, latency {latency * 1e3:g} ms, "
            f"{'open' if self.is_open else 'closed'}, {len(self.decisions)} decisions>"
        )

    @property
    def params(self) -> dict[str, Any]:
        """The rules, with the seed in use."""
        return dict(self._params)

    @property
    def pulse(self) -> float:
        """The length of a pulse in seconds."""
        return float(self._params["pulse"])

    def open(self) -> None:
        """Allow stimuli, as when the sleeper has reached N2. Any thread may call it."""
        self._is_forced = self.is_open = True

    def auto(self) -> None:
        """Leave the gate to ``gate="nrem"`` again, after opening or closing it."""
        self._is_forced, self.is_open = False, True

    def close(self) -> None:
        """Allow none, not even those that are already planned."""
        self.is_open = False

    @property
    def _by_sleep(self) -> bool:
        return bool(self._params["gate"] == "nrem")

    @property
    def _gate(self) -> int:
        """The state for ``ous_set_gate``."""
        overrules = self._is_forced and self._by_sleep
        state = streaming.FORCED if overrules else streaming.OPEN
        return int(state if self.is_open else streaming.CLOSED)

    @property
    def _protocol(self) -> np.ndarray | None:
        """The kernel's ``ous_protocol_config``, if these rules need one."""
        config, params = np.zeros((), streaming.PROTOCOL), self._params
        config["target"] = streaming.TARGETS[params["target"]]
        config["nrem"], config["block"] = self._by_sleep, params["block"] or 0
        for name in _OWN_RULES.get(params["target"], ()):
            config["threshold" if name == "min_size" else name] = params[name]
        return config if any(config.item()) else None

    @property
    def _config(self) -> np.ndarray:
        """The kernel's ``ous_trigger_config``."""
        config, params = np.zeros((), streaming.TRIGGER), self._params
        for name in set(params) & set(config.dtype.names or ()):
            config[name] = params[name] or 0
        aims = params["phase"] is not None
        config["mode"] = streaming.AT_PHASE if aims else streaming.AT_ONSET
        config["delay_low"], config["delay_high"] = params["delay"]
        return config

    def _mask(self, names: Sequence[str], picked: Sequence[str] | None = None) -> bytes:
        """Return the kernel's mask of these channels, of which the run has some."""
        picked = names if picked is None else picked
        ears = [name for name, site in scalp_sites(picked).items() if site.is_reference]
        chosen = self._params["channels"] or [n for n in picked if n not in ears]
        if unknown := [name for name in chosen if name not in picked]:
            raise ValueError(
                f"The trigger's channel {unknown[0]!r} is not tracked. The channels "
                f"are {', '.join(picked[:32])}{', …' * (len(picked) > 32)}."
            )
        bits = [name in chosen for name in names]
        return np.packbits(bits, bitorder="little").tobytes()
