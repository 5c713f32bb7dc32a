"""The C kernel on its own: sanitizers, its promises to firmware, and its maths."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from tests.helpers import require_tool

HERE = Path(__file__).parent
CSRC = HERE.parents[1] / "csrc"
SOURCES = [*sorted(CSRC.glob("stream*.c")), CSRC / "biquad.c", CSRC / "envelope.c"]
STRICT = "-Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Werror"


def call(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def build(output, flags, *sources):
    flags = f"-std=c99 -ffp-contract=off {STRICT} {flags}".split()
    call(require_tool("cc"), *flags, "-I", CSRC, *sources, "-o", output, "-lm")
    return output


def test_random_use_under_the_sanitizers(tmp_path):
    flags = "-g -O1 -fsanitize=address,undefined,float-cast-overflow"
    flags += " -fno-sanitize-recover=all"
    sources = [HERE / "driver.c", HERE.parent / "fuzz" / "tracker.c", *SOURCES]
    seen = call(build(tmp_path / "driver", flags, *sources), "100").split()
    assert min(map(int, seen)) > 10  # of each kind of record, and overflows


def test_no_heap_no_globals_no_libm(tmp_path):
    whole = build(tmp_path / "all.o", "-O1 -r -nostdlib -fno-math-errno", *SOURCES)
    listing = call(require_tool("nm"), whole).splitlines()
    symbols = [(line.split()[-2], line.split()[-1].lstrip("_")) for line in listing]
    needed = {name for kind, name in symbols if kind == "U" and "chk" not in name}
    assert needed - {"GLOBAL_OFFSET_TABLE_"} <= {"memcpy", "memmove", "memset", "sqrtf"}
    assert not [name for kind, name in symbols if kind in "bBdDC"]


def test_header_is_valid_cpp():
    compiler, header = require_tool("c++"), CSRC / "ouspindles.h"
    assert call(compiler, "-xc++", "-fsyntax-only", *STRICT.split(), header) == ""


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    output = tmp_path_factory.mktemp("probe") / "probe.so"
    build(output, "-O2 -shared -fPIC", HERE / "probe.c", CSRC / "biquad.c")
    return ctypes.CDLL(output)


def test_elementary_functions(probe):
    rng, n = np.random.default_rng(0), 100_000
    x, y = (rng.uniform(-87, 87, (2, n)) * rng.random((2, n)) ** 8).astype(np.float32)
    x[x == 0] = 1
    rows = np.empty((n, 5), np.float32)
    probe.maths(x.ctypes, y.ctypes, n, rows.ctypes)
    x, y, angle = x.astype(float), y.astype(float), 2 * np.pi * x.astype(float)
    exact = [np.log(abs(x)), np.exp(x), np.sin(angle), np.cos(angle), np.arctan2(y, x)]
    scales = np.maximum(1, np.abs(exact))
    scales[1] = exact[1]
    assert (np.abs(rows.T - exact) / scales)[:, abs(x) > 1e-37].max() < 3e-7


@pytest.mark.parametrize(
    ("sections", "low", "high", "design"),
    [
        (2, 0.04, 0.06, (2, [0.04, 0.06], "bandpass")),
        (3, 0.0003, 0.002, (3, [0.0003, 0.002], "bandpass")),
        (3, 0, 0.01, (6, 0.01, "lowpass")),
        (2, 0.001, 0, (4, 0.001, "highpass")),
    ],
)
def test_filters_are_scipys(probe, sections, low, high, design):
    x = np.random.default_rng(0).normal(size=50_000).astype(np.float32)
    expected = sosfilt(butter(*design, fs=1, output="sos"), x.astype(float))
    probe.filter(x.ctypes, len(x), sections, ctypes.c_float(low), ctypes.c_float(high))
    np.testing.assert_allclose(x, expected, atol=2e-4 * expected.std())
