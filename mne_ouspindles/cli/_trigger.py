"""``--trigger`` of ``ouspindles stream``."""

import math
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import stream
from .._util.files import write_tsv
from ..stream.sinks import blinded

HELP = (
    "stimulate on spindles, slow waves or bursts; for example target=slow_wave "
    "gate=nrem phase=crest latency=0.02 sham=0.5 serial=/dev/ttyUSB1. The keys "
    "are those of stream.Trigger"
)
_PHASES = {"crest": 0, "falling": 90, "trough": 180, "rising": -90}
_TRUTHS = {
    "yes": True,
    "true": True,
    "1": True,
    "no": False,
    "false": False,
    "0": False,
}


def _angle(text: str) -> float:
    if text in _PHASES:
        return math.radians(_PHASES[text])
    if text.endswith("deg"):
        return math.radians(float(text.removesuffix("deg")))
    return float(text)


def _range(text: str) -> tuple[float, float]:
    low, high = text.split("-")
    return float(low), float(high)


_NUMBER, _WHOLE, _TEXT = (float, "a number"), (int, "a whole number"), (str, "text")
_TRUTH = (lambda text: _TRUTHS[text.lower()], "yes or no")
_KEYS: dict[str, tuple[Callable[[str], Any], str]] = {
    "phase": (_angle, f"radians, degrees like 90deg, or one of {', '.join(_PHASES)}"),
    "max_margin": (_angle, "radians, or degrees like 60deg"),
    "channels": (lambda text: text.split(","), "names with commas between them"),
    "delay": (_range, "seconds like 0.5-1.5"),
    **dict.fromkeys(("latency", "refractory", "clean", "sham", "delayed"), _NUMBER),
    **dict.fromkeys(("per_minute", "seed", "byte", "baudrate"), _WHOLE),
    **dict.fromkeys(("lsl", "serial"), _TEXT),
    **dict.fromkeys(("reset", "is_open"), _TRUTH),
    "pulse": _NUMBER,
    **dict.fromkeys(("target", "gate"), _TEXT),
    **dict.fromkeys(("block", "clicks"), _WHOLE),
    **dict.fromkeys(("min_size", "highpass", "percentile", "min_duration"), _NUMBER),
    "sustain": _TRUTH,
}


def usual_band(trigger: stream.Trigger | None) -> str:
    """Return the band to track if none is given."""
    if trigger is None:
        return "alpha"
    return "beta" if trigger.params["target"] == "burst" else "sigma"


def make_trigger(given: dict[str, str]) -> stream.Trigger:
    """Return the trigger that the pairs after the flag describe."""
    options = {}
    for key, text in given.items():
        if key not in _KEYS:
            raise ValueError(f"--trigger has no {key!r}. It has {', '.join(_KEYS)}.")
        parse, wanted = _KEYS[key]
        try:
            options[key] = parse(text)
        except (ValueError, KeyError):
            raise ValueError(f"{key} must be {wanted}; got {text!r}.") from None
    return stream.Trigger(**options)


def report_stimuli(
    trigger: stream.Trigger, signal: Any, folder: Path | None, blind: bool
) -> None:
    """Print the decisions' counts and, if the signal is at hand, what they hit."""
    shown = blinded(trigger.decisions) if blind else trigger.decisions
    shown = [d for d in shown if d.condition != "off"]
    fates = Counter(d.condition if d.status == "ok" else d.status for d in shown)
    counts = ", ".join(f"{fate} {count}" for fate, count in fates.most_common())
    seed = f" The seed was {trigger.params['seed']}."  # which gives the conditions away
    print(f"Decisions: {counts or 'none'}." + seed * (not blind))
    if signal is None or not fates:
        return
    stimuli = stream.measure_stimuli(signal, trigger)
    if not blind:
        print(f"{stimuli.headline()}.")
    if folder:
        import matplotlib.pyplot as plt

        write_tsv(stimuli.to_data_frame(), folder / "stimuli.tsv", overwrite=True)
        figure = stimuli.plot(show=False)
        figure.savefig(folder / "stimuli.png", dpi=150)
        plt.close(figure)
