"""``ouspindles batch``: a cohort."""

import argparse
import dataclasses
import sys
import warnings
from pathlib import Path
from typing import Any

from .._util.log import one_line
from ..pipeline import draw_offscreen
from ..study import find_cohort, run_batch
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
        "subject, group and condition; other columns are covariates",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--n-jobs",
        type=int,
        default=-1,
        metavar="N",
        help="local processes; default: every core that may be used",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead"
    )
    parser.add_argument(
        "--hypnogram",
        choices=["auto"],
        help="stage the recordings that have no hypnogram automatically",
    )
    parser.add_argument(
        "--adjust",
        nargs="+",
        default=[],
        metavar="NAME,NAME",
        help="covariates to adjust the comparisons for, such as age,sex",
    )
    add_analysis_options(parser)
    parser.set_defaults(run=_run)


def _tell(text: str) -> None:
    """Print a line, with escapes for what the console cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _run(args: argparse.Namespace) -> int:
    draw_offscreen()
    out, settings = args.out.absolute(), settings_from(args)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        root = source_from(args, args.cohort.absolute(), None)
        automatic = args.hypnogram == "auto"
        cohort = find_cohort(dataclasses.replace(root, auto_stages=automatic), out)
    notes = list(dict.fromkeys(one_line(item.message) for item in caught))
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    names = (name.strip() for text in args.adjust for name in text.split(","))
    adjust = list(filter(None, names))
    with warnings.catch_warnings():
        warnings.simplefilter("always", RuntimeWarning)
        status = run_batch(
            cohort, settings, out, args.n_jobs, args.scheduler, _tell, notes, adjust
        )
    if settings.report:
        _tell(f"Report: {args.out / 'group_report.html'}")
    else:
        _tell(f"Tables: {args.out}")
    if failed := int((status["status"] == "failed").sum()):
        print(
            f"ouspindles: {failed} of {len(status)} recordings failed. The reasons are "
            f"in {args.out / 'status.tsv'}; a rerun tries only those again.",
            file=sys.stderr,
        )
    return 1 if failed else 0
