"""Choosing the command, and turning a failure into one line."""

import argparse
import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import mne

from .._util.log import one_line
from .._version import __version__
from . import _analyze, _batch, _demo, _stream


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {one_line(message)}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    for console in (sys.stdout, sys.stderr):
        if isinstance(console, io.TextIOWrapper):  # it may lack a name's letters
            console.reconfigure(errors="backslashreplace")
    parser = _Parser(
        prog="ouspindles",
        description="Spindles, bursts and their Ornstein-Uhlenbeck model, from EEG "
        "files and live streams. Research software, not a medical device.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (_demo, _analyze, _batch, _stream):
        command.add_parser(commands)
    for subparser in commands.choices.values():
        subparser.allow_abbrev = False  # a new flag must not break an old command line
    args = parser.parse_args(argv)
    if argv is None:  # the process is ours
        # Libraries and figures make many objects that last, and are slow to search.
        gc.set_threshold(100_000, 50)
        atexit.register(gc.freeze)
    try:
        # Progress bars are for a terminal, and would litter a log.
        level = None if sys.stderr.isatty() else "warning"
        with warnings.catch_warnings(), mne.use_log_level(level):
            warnings.showwarning = _show_warning
            return int(args.run(args))
    except (ValueError, OSError, ImportError, RuntimeError) as error:
        print(f"ouspindles: {one_line(error)}", file=sys.stderr)
    except MemoryError:
        print("ouspindles: out of memory. Pick fewer channels.", file=sys.stderr)
    except KeyboardInterrupt:
        print("ouspindles: interrupted. Finished outputs are kept.", file=sys.stderr)
        return 130
    return 1
