"""The kernel as zig builds it against the installed one, on a real night (UCDDB).

The time is that spent in C alone. It needs x86-64 Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter

import mne
import numpy as np

import mne_ouspindles as ous
from benchmarks.common import data_dir, report
from mne_ouspindles._kernel import _library


class Timed:
    def __init__(self, library):
        self.library, self.seconds = library, Counter()

    def __getattr__(self, name):
        if not callable(item := getattr(self.library, name)):
            return item

        def call(*arguments):
            start = time.thread_time()
            result = item(*arguments)
            self.seconds[name] += time.thread_time() - start
            return result

        return call


def run(analysis, library):
    """Return the least time in each function of the kernel, and the result."""
    tries = []
    for _ in range(5):
        timed = Timed(library)
        for name, module in sys.modules.items():
            if name.startswith("mne_ouspindles._kernel.") and hasattr(module, "lib"):
                module.lib = timed
        result = analysis()
        tries.append(timed.seconds)
    return {name: min(each[name] for each in tries) for name in tries[0]}, result


def main():
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    path = data_dir() / "sleep/ucddb018.edf"
    night = ous.read_raw(path, unit="uV", force_unit=True).load_data()
    hours, x = night.copy().crop(0, 7200), night.get_data()
    analyses = {
        "spindles": lambda: ous.detect_spindles(night),
        "slow waves": lambda: ous.detect_slow_waves(night),
        "fit": lambda: ous.fit_ou(night, "sigma"),
        "switching fit": lambda: ous.fit_ou(hours, "sigma", method="switching"),
        "track": lambda: ous.track_ou(hours, "sigma"),
        "coupling": lambda: ous.coupling_functions(hours, (0.8, 4), (7.5, 14), rng=0),
        "live": lambda: ous.stream.Tracker(128, 1, "sigma").process(x),
    }
    build = (
        "import sys, pathlib, building.kernel as k; k.build(pathlib.Path(sys.argv[1]))"
    )
    environment = os.environ | {"OUSPINDLES_PLATFORM": "manylinux_2_17_x86_64"}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, "-c", build, folder], env=environment, check=True
        )
        for level in range(_library.lib.ous_vector_level(), 0, -1):
            builds = (
                _library.load(level),
                _library.ffi.dlopen(f"{folder}/_level{level}.so"),
            )
            for name, analysis in analyses.items():
                (own, first), (zig, second) = (run(analysis, each) for each in builds)
                ratio = sum(zig.values()) / sum(own.values())
                what = f"{('AVX2', 'AVX-512')[level - 1]}, {name}"
                report(f"{what}: zig's time over ours", ratio, "1.15", ratio <= 1.15)
                if ratio > 1.15:
                    print({key: f"{own[key]:.4f} {zig[key]:.4f}" for key in own})
                if name in ("spindles", "slow waves"):
                    same = np.array_equal(
                        *(
                            r.to_data_frame()[["onset", "duration"]]
                            for r in (first, second)
                        )
                    )
                    report("  the same events", same, "True", same)


if __name__ == "__main__":
    main()
