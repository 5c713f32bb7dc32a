"""``ouspindles analyze``: one recording."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

from ..pipeline import analyze_file, draw_offscreen
from ._options import add_analysis_options, print_record, settings_from, source_from


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "analyze",
        help="analyse one recording",
        description="Analyse one recording, and write a report, tables, annotations "
        "and a record of the parameters.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the recording")
    parser.add_argument(
        "--hypnogram",
        metavar="FILE",
        help="its sleep stages, or auto to stage it with YASA's classifier",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace earlier results of this file"
    )
    parser.add_argument(
        "--n-jobs",
        type=int,
        default=-1,
        metavar="N",
        help="threads; default: every core",
    )
    add_analysis_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    staging = (args.offset, args.epoch, args.codes, args.stages)
    if args.hypnogram is None and any(value is not None for value in staging):
        raise ValueError("--offset, --epoch, --codes and --stages need --hypnogram.")
    automatic = args.hypnogram == "auto"
    if automatic and any(value is not None for value in staging[:3]):
        raise ValueError("--offset, --epoch and --codes are for a hypnogram's file.")
    stages = None if automatic or args.hypnogram is None else Path(args.hypnogram)
    source = source_from(args, args.file, stages)
    if not args.no_report:
        draw_offscreen()
    record = analyze_file(
        dataclasses.replace(source, auto_stages=automatic),
        settings_from(args),
        args.out,
        n_jobs=args.n_jobs,
        overwrite=args.overwrite,
    )
    print_record(record, args.out)
    return 0
