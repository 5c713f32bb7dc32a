"""Messages, warnings and progress bars that follow MNE's log level."""

import functools
import inspect
import logging
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import mne

Verbose = bool | str | int | None
logger = logging.getLogger("mne")

_P = ParamSpec("_P")
_R = TypeVar("_R")
_PACKAGE = str(Path(__file__).parents[1])


def with_verbose(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run ``function`` at the log level that its ``verbose`` keyword names."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if kwargs.get("verbose") is None:
            return function(*args, **kwargs)
        with mne.use_log_level(kwargs["verbose"]):
            return function(*args, **kwargs)

    return wrapper


def warn(message: str) -> None:
    """Issue a RuntimeWarning that points at the caller's own line."""
    if logger.level > logging.WARNING:
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def one_line(message: object) -> str:
    """Return the text of a warning or an error on one line."""
    return " ".join(str(message).split()) or type(message).__name__


def progress_bar(total: int, message: str) -> Any:
    """Return a tqdm bar that appears only once the work has taken two seconds."""
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or a thread would outlive the bar

    return Bar(
        total=total,
        miniters=1,
        desc=message,
        delay=2,
        leave=False,
        disable=logger.level > logging.INFO,
        bar_format="{desc}: {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]",
    )
