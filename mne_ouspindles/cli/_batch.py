"""``ouspindles batch``: a cohort."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ..pipeline import draw_offscreen, find_cohort, run_batch
from ._options import add_analysis_options, settings_from, source_from


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "batch",
        help="analyse a cohort",
        description="Analyse many recordings, and write each one's outputs, a table "
        "per analysis and a group report. A rerun skips finished work.",
    )
    parser.add_argument(
        "cohort",
        type=Path,
        metavar="INPUT",
        help="a folder, a BIDS root, or a TSV with the columns recording, hypnogram, "
        "subject and condition",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--n-jobs",
        type=int,
        default=-1,
        metavar="N",
        help="local processes; default: every core",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead"
    )
    add_analysis_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    draw_offscreen()
    out = args.out.absolute()
    cohort = find_cohort(source_from(args, args.cohort.absolute(), None), out)
    status = run_batch(
        cohort, settings_from(args), out, args.n_jobs, args.scheduler, print
    )
    print(f"Report: {args.out / 'group_report.html'}")
    if failed := int((status["status"] == "failed").sum()):
        print(
            f"ouspindles: {failed} of {len(status)} recordings failed. The reasons are "
            f"in {args.out / 'status.tsv'}; a rerun tries only those again.",
            file=sys.stderr,
        )
    return 1 if failed else 0
