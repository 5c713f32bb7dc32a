"""Every parser of ours on small files that were damaged at random."""

import sys
import tempfile
import time
from pathlib import Path

from tests.io.damage import SEEDS, attempts

from .common import report


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    times, peaks, refused, unnamed = [], [], 0, 0
    for index, (_, name, _) in enumerate(SEEDS):
        with tempfile.TemporaryDirectory() as folder:
            tried = attempts(index, count, Path(folder))
            next(tried)  # the whole file
            start = time.perf_counter()
            for refusal, peak in tried:
                times.append(time.perf_counter() - start)
                peaks.append(peak)
                refused += refusal is not None
                unnamed += refusal is not None and name not in refusal
                start = time.perf_counter()
    report(f"damaged copies of {len(SEEDS)} files", len(times))
    report("refused", refused)
    report("refused without the file's name", unnamed, "0", not unnamed)
    report("longest reading (s)", max(times), "10", max(times) < 10)
    report("most memory (MiB)", max(peaks) / 2**20, "1024", max(peaks) < 2**30)


if __name__ == "__main__":
    main()
