"""What the benchmarks share. Run one with ``python -m benchmarks.NAME``."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path


def data_dir() -> Path:
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("OUSPINDLES_DATA", default))
    if not folder.is_dir():
        sys.exit("This needs the public recordings: set OUSPINDLES_DATA.")
    return folder


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest wall time of several calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def report(what: str, value: object, target: str = "", met: bool | None = None) -> None:
    """Print one figure beside its target."""
    verdict = {None: "", True: "met", False: "MISSED"}[
        None if met is None else bool(met)
    ]
    shown = f"{value:.4g}" if isinstance(value, float) else str(value)
    print(f"{what:<64} {shown:>12}  {target:<16} {verdict}".rstrip(), flush=True)
