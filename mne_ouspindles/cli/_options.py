"""The options that ``analyze`` and ``batch`` share."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from ..io import CODES, check_codes
from ..pipeline import MOST_CHANNELS_PAIRED, PRESETS, Settings, Source
from ..recording import BANDS, Band


def parse_band(text: str) -> Band:
    """Read a band's name, or its edges as ``8-12``."""
    if text.lower() in BANDS:
        return text.lower()
    if found := re.fullmatch(r"(\d*\.?\d+)\s*[-–,:]\s*(\d*\.?\d+)", text):
        return float(found[1]), float(found[2])
    raise argparse.ArgumentTypeError(
        f"{text!r} is neither LOW-HIGH in Hz nor one of {', '.join(BANDS)}"
    )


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
        type=parse_band,
        help="a name or LOW-HIGH in Hz; default: the preset's",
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
        help="mastoids (the opposite one), linked, average, or channels to subtract",
    )
    add(
        "--stages",
        nargs="+",
        metavar="STAGE",
        help="of W N1 N2 N3 NREM R; needs a hypnogram",
    )
    add("--keep-artefacts", action="store_true", help="analyse muscle and movement too")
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
    add("--coupling", action="store_true", help="add delta-alpha coupling functions")
    add(
        "--pairs",
        choices=("within", "all"),
        help=f"for --coupling; default: all, up to {MOST_CHANNELS_PAIRED} channels",
    )
    add(
        "--seed", type=int, default=0, help="for surrogates and simulations; default: 0"
    )
    add = parser.add_argument_group("for files that do not state these").add_argument
    add("--sfreq", type=float, metavar="HZ", help="sampling rate")
    add("--unit", help="V, mV, uV, nV, or AU if unknown")
    add("--force-unit", action="store_true", help="let --unit overrule the file's")
    add("--board", help="the board of a BrainFlow file, such as cyton")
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


def settings_from(args: argparse.Namespace) -> Settings:
    """Return the analysis options."""
    if args.pairs and not args.coupling:
        raise ValueError("--pairs needs --coupling.")
    if args.seed < 0:
        raise ValueError("--seed cannot be negative.")
    if args.undo_highpass is not None and args.preset != "sleep":
        raise ValueError("--undo-highpass belongs to the sleep preset.")
    if args.undo_highpass is not None and not 0 <= args.undo_highpass <= 1:
        raise ValueError("--undo-highpass must lie between 0 and 1 Hz.")
    if args.rho and args.preset != "beta":
        raise ValueError("--rho belongs to the beta preset.")
    if not all(0 <= share <= 1 for share in args.rho or ()):
        raise ValueError("--rho must lie between 0 and 1.")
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
        undo_highpass=args.undo_highpass,
        rho=args.rho and tuple(args.rho),
        report=not args.no_report,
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
