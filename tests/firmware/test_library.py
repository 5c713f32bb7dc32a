"""The kernel as a C library: the example by CMake, and as C++ by pkg-config."""

import re
import subprocess

import pytest

import mne_ouspindles as ous
from firmware_bridge.emulator import HERE, to_volts
from tests.firmware.reference import eeg, track
from tests.helpers import require_tool
from tests.stream.test_c import STRICT, call

EXAMPLE = HERE / "example"


def cmake(source, folder, *options):
    program = require_tool("cmake")
    call(program, "-S", source, "-B", folder, f"-DCMAKE_C_FLAGS={STRICT}", *options)
    call(program, "--build", folder, "--parallel", "2")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    cmake(HERE.parent, folder / "build", "-DCMAKE_INSTALL_LIBDIR=lib")
    call("cmake", "--install", folder / "build", "--prefix", folder / "prefix")
    return folder / "prefix"


def check(program):
    volts = to_volts(eeg(70, 1, freq=10))
    estimates, _, onsets, _ = track(volts, 250, (8, 12))
    lines = [(s.detected_at, f"spindle at {s.onset:.3f} s") for s in onsets]
    lines += [
        (e.time, f"decay {e.decay:.3f} /s, freq {e.freq:.3f} Hz") for e in estimates
    ]
    text = "\n".join(map(repr, volts[0].tolist()))
    printed = subprocess.check_output(program, input=text, text=True, timeout=30)
    assert printed.splitlines() == [line for _, line in sorted(lines)]
    assert len(lines) > 5


def test_cmake_package(prefix, tmp_path):
    cmake(EXAMPLE, tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    check(tmp_path / "example")
    assert [file.name for file in (prefix / "include").iterdir()] == ["ouspindles.h"]


def test_the_line_in_the_manual(tmp_path):
    manual = (HERE.parent / "docs" / "embedded.md").read_text(encoding="utf-8")
    (line,) = re.findall(r"`(cc .*)`", manual)
    assert "-Icsrc example.c csrc/stream*.c csrc/biquad.c csrc/envelope.c" in line
    (tmp_path / "csrc").symlink_to(HERE.parent / "csrc")
    (tmp_path / "example.c").symlink_to(EXAMPLE / "example.c")
    subprocess.run(line, shell=True, cwd=tmp_path, check=True)
    check(tmp_path / "a.out")


def test_pkg_config_and_cpp(prefix, tmp_path, monkeypatch):
    monkeypatch.setenv("PKG_CONFIG_PATH", str(prefix / "lib" / "pkgconfig"))
    tool, program = require_tool("pkg-config"), tmp_path / "example"
    assert call(tool, "--modversion", "ouspindles").strip() in ous.__version__
    flags = [*STRICT.split(), *call(tool, "--cflags", "--libs", "ouspindles").split()]
    call(require_tool("c++"), "-xc++", EXAMPLE / "example.c", *flags, "-o", program)
    check(program)


@pytest.mark.parametrize("flag", ["-Ofast", "-ffast-math", "-ffinite-math-only"])
def test_fast_maths_are_refused(flag):
    source = HERE.parent / "csrc" / "stream.c"
    command = [require_tool("cc"), flag, "-fsyntax-only", source]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode
    assert "Add -fno-fast-math" in done.stderr
    call(*command, "-fno-fast-math")
