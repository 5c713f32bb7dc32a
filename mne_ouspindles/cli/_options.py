"""The options that ``analyze`` and ``batch`` share."""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..io import CODES, DATA_FORMATS, check_codes
from ..pipeline import MOST_CHANNELS_PAIRED, PRESETS, Settings, Source
from ..recording import BANDS, Band
from ..spindles import INDIVIDUAL

_RANGE = r"(\d*\.?\d+)\s*[-–,:]\s*(\d*\.?\d+)"
# The options that only some presets have.
_PRESETS = {
    **dict.fromkeys(
        ("threshold", "duration", "window", "split_freq"), ("sleep", "anesthesia")
    ),
    **dict.fromkeys(
        ("slow_wave_method", "slow_wave_threshold", "undo_highpass"), ("sleep",)
    ),
    **dict.fromkeys(
        ("track_window", "track_step", "suppression_threshold"), ("anesthesia",)
    ),
    **dict.fromkeys(("cues", "sham", "cue_window"), ("sleep",)),
    **dict.fromkeys(("least_burst", "burst_percentile", "rho"), ("beta",)),
}


def parse_band(text: str, names: Sequence[str] = tuple(BANDS)) -> Band:
    """Read a band's name, or its edges as ``8-12``."""
    if text.lower() in names:
        return text.lower()
    if found := re.fullmatch(_RANGE, text):
        return float(found[1]), float(found[2])
    raise argparse.ArgumentTypeError(
        f"{text!r} is neither LOW-HIGH in Hz nor one of {', '.join(names)}"
    )


def _parse_range(text: str) -> tuple[float, float]:
    if (found := re.fullmatch(_RANGE, text)) and float(found[1]) < float(found[2]):
        return float(found[1]), float(found[2])
    raise argparse.ArgumentTypeError(f"{text!r} is not LOW-HIGH, such as 0.5-15")


def _parse_threshold(text: str) -> float | tuple[float, float]:
    try:
        return float(text)
    except ValueError:
        return _parse_range(text)


def _parse_codes(text: str) -> str:
    try:
        check_codes(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
    return text


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read and analyse a recording."""
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
    parser.add_argument(
        "--no-report", action="store_true", help="write no HTML report of a recording"
    )
    add = parser.add_argument_group("analysis").add_argument
    add("--preset", choices=PRESETS, default="sleep", help="default: sleep")
    add(
        "--band",
        type=partial(parse_band, names=[*BANDS, INDIVIDUAL]),
        help="a name, LOW-HIGH in Hz, or individual; default: the preset's",
    )
    add(
        "--method",
        choices=("contrast", "envelope", "wavelet"),
        help="spindle detector; default: the preset's",
    )
    add("--picks", nargs="+", metavar="NAME", help="channel names or types")
    add(
        "--reference",
        nargs="+",
        metavar="NAME",
        help="mastoids (the opposite one), linked, average, bipolar (the next contact "
        "on a lead), or channels to subtract",
    )
    add("--invert", action="store_true", help="flip the sign of every electrode")
    add(
        "--stream",
        metavar="NAME",
        help="an XDF stream, a MATLAB variable, or a Percept recording or kind",
    )
    add(
        "--stages",
        nargs="+",
        metavar="STAGE",
        help="of W N1 N2 N3 NREM R; needs a hypnogram",
    )
    add(
        "--keep-artefacts",
        action="store_true",
        help="analyse muscle, movement and the heartbeat too",
    )
    add(
        "--undo-highpass",
        nargs="?",
        type=float,
        const=True,
        metavar="HZ",
        help="undo the amplifier's first-order high-pass for slow waves and their "
        "phase; without HZ, the one that the file states",
    )
    add(
        "--rho",
        nargs="+",
        type=float,
        metavar="SHARE",
        help="for the beta preset's surrogates; several give a sweep; default: 0",
    )
    add("--cues", nargs="+", metavar="TEXT", help="annotations to count events after")
    add("--sham", nargs="+", metavar="TEXT", help="default: shuffled times of --cues")
    add(
        "--cue-window",
        type=_parse_range,
        metavar="LOW-HIGH",
        help="seconds after a cue in which events count; default: 0-2.5",
    )
    add("--coupling", action="store_true", help="add delta-alpha coupling functions")
    add(
        "--pairs",
        choices=("within", "all"),
        help=f"for --coupling; default: all, up to {MOST_CHANNELS_PAIRED} channels",
    )
    add(
        "--seed", type=int, default=0, help="for surrogates and simulations; default: 0"
    )
    _add_criteria(parser.add_argument_group("what counts as an event").add_argument)
    add = parser.add_argument_group("for files that do not state these").add_argument
    add("--sfreq", type=float, metavar="HZ", help="sampling rate")
    add("--unit", help="V, mV, uV, nV, or AU if unknown")
    add("--force-unit", action="store_true", help="let --unit overrule the file's")
    add("--board", help="the board of a BrainFlow file, such as cyton")
    add("--data-format", choices=DATA_FORMATS, help="of a Neuroscan file's samples")
    add("--epoch", type=float, metavar="S", help="seconds per label of the hypnogram")
    add(
        "--codes",
        type=_parse_codes,
        help=f"what the hypnogram's numbers mean: {', '.join(CODES)}, or a mapping "
        "like 0=W,1=R,2=N1",
    )
    add(
        "--offset",
        type=float,
        metavar="S",
        help="seconds after the first sample at which the hypnogram starts",
    )


def _add_criteria(add: Callable[..., object]) -> None:
    add(
        "--threshold",
        type=_parse_threshold,
        metavar="SCORE",
        help="a spindle's least score; default: 2, or 1-3 SD for the envelope method",
    )
    add(
        "--duration",
        type=_parse_range,
        metavar="LOW-HIGH",
        help="of a spindle, in seconds; default: 0.5-5",
    )
    add("--window", type=float, metavar="S", help="that sets a spindle's threshold")
    add("--split-freq", type=float, metavar="HZ", help="between slow and fast spindles")
    add("--slow-wave-method", choices=("relative", "classic"), help="default: relative")
    add(
        "--slow-wave-threshold",
        type=_parse_threshold,
        metavar="X",
        help="default: 2 times the medians; if classic, depth-amplitude: 40-75 uV",
    )
    add("--least-burst", type=float, metavar="S", help="its duration; default: 0.1")
    add("--burst-percentile", type=float, metavar="P", help="default: 75")
    add("--track-window", type=float, metavar="S", help="default: 60")
    add("--track-step", type=float, metavar="S", help="default: 10")
    add(
        "--suppression-threshold",
        type=lambda text: 1e-6 * float(text),
        metavar="UV",
        help="the iso-electric level; default: 0.8 uV",
    )


def settings_from(args: argparse.Namespace) -> Settings:
    """Return the analysis options."""
    if args.pairs and not args.coupling:
        raise ValueError("--pairs needs --coupling.")
    if args.seed < 0:
        raise ValueError("--seed cannot be negative.")
    own: dict[str, Any] = {name: getattr(args, name) for name in _PRESETS}
    for name, presets in _PRESETS.items():
        if own[name] is not None and args.preset not in presets:
            flag = name.replace("_", "-")
            raise ValueError(f"--{flag} belongs to the {' or '.join(presets)} preset.")
    if args.band == INDIVIDUAL and args.preset != "sleep":
        raise ValueError("--band individual belongs to the sleep preset.")
    is_pair = isinstance(least := own["slow_wave_threshold"], tuple)
    if least is not None and is_pair != (args.slow_wave_method == "classic"):
        raise ValueError(
            "--slow-wave-threshold is one number, or with --slow-wave-method classic "
            "two, such as 40-75."
        )
    if is_pair:
        own["slow_wave_threshold"] = least[0] / 1e6, least[1] / 1e6
    if isinstance(args.threshold, tuple) and (args.method or args.preset) not in (
        "envelope",
        "anesthesia",
    ):
        raise ValueError("--threshold is one number, unless the method is envelope.")
    if args.undo_highpass is not None and not 0 <= args.undo_highpass <= 1:
        raise ValueError("--undo-highpass must lie between 0 and 1 Hz.")
    if not all(0 <= share <= 1 for share in args.rho or ()):
        raise ValueError("--rho must lie between 0 and 1.")
    if (args.sham or args.cue_window) and not args.cues:
        raise ValueError("--sham and --cue-window need --cues.")
    for name in ("rho", "cues", "sham"):
        own[name] = own[name] and tuple(own[name])
    return Settings(
        preset=args.preset,
        band=args.band,
        method=args.method,
        picks=args.picks and tuple(args.picks),
        stages=args.stages and tuple(args.stages),
        coupling=args.coupling,
        pairs=args.pairs,
        seed=args.seed,
        reject_artefacts=not args.keep_artefacts,
        report=not args.no_report,
        **own,
    )


def source_from(args: argparse.Namespace, path: Path, hypnogram: Path | None) -> Source:
    """Return a recording with the reading options."""
    names = args.reference
    return Source(
        path,
        hypnogram,
        args.sfreq,
        args.unit,
        args.board,
        args.epoch,
        args.codes,
        args.offset,
        reference=names and (names[0] if len(names) == 1 else tuple(names)),
        force_unit=args.force_unit,
        invert=args.invert,
        stream=args.stream,
        data_format=args.data_format,
    )


def print_record(record: dict[str, Any], folder: Path) -> None:
    """Show a finished recording's warnings, its key facts and its report's path."""
    for message in record["warnings"]:
        print(f"warning: {message}", file=sys.stderr)
    for name, fact in record["summary"].items():
        print(f"{name}: {fact}")
    last = record["files"][-1]
    print(
        f"Report: {folder / last}" if last.endswith(".html") else f"Results: {folder}"
    )
