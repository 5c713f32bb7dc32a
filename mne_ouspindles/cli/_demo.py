"""``ouspindles demo``: a simulated recording."""

import argparse
from pathlib import Path
from typing import Any

from ..pipeline import draw_offscreen, run_demo
from ._options import print_record


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "demo",
        help="analyse a simulated nap",
        description="Simulate half an hour of sleep EEG, and analyse it.",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("out"), metavar="DIR", help="default: out"
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    draw_offscreen()
    print_record(run_demo(args.out), args.out)
    return 0
