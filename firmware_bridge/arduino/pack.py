"""Pack the library for Arduino and PlatformIO: ``pack.py FOLDER SOURCE.c ...``."""

import json
import re
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
NAME = "OuspindlesDevice"
SENTENCE = "Follow a brain rhythm from an ADS1299, and stimulate on its spindles."
PARAGRAPH = "Research software, not a medical device. Tested in emulation only."
# A library cannot set the compiler's flags in the Arduino IDE.
PREFACE = """\
/* Some cores ask for -Ofast, which hides the NaN that marks a fault. And fused
 * multiply-adds would give other bits than the host's. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("O2", "no-fast-math", "fp-contract=off")
#endif

"""


def copy(file: Path, folder: Path) -> None:
    """Copy a file, and the headers that it includes, all into one folder."""
    text = file.read_text(encoding="utf-8")
    preface = PREFACE if file.suffix == ".c" else ""
    flat = re.sub(r'#include ".*/', '#include "', text)
    (folder / file.name).write_text(preface + flat, encoding="utf-8")
    for name in re.findall(r'#include "(.+)"', text):
        if not (folder / Path(name).name).exists():
            homes = (file.parent, HERE.parent / "common", ROOT / "csrc")
            copy(next(home / name for home in homes if (home / name).exists()), folder)


def write_manifests(library: Path) -> None:
    """Write Arduino's and PlatformIO's."""
    source = (ROOT / "mne_ouspindles" / "_version.py").read_text()
    version = re.findall(r"\d+\.\d+\.\d+", source)[0]
    properties = {
        "name": NAME,
        "version": version,
        "author": "The mne-ouspindles developers",
        "maintainer": "The mne-ouspindles developers",
        "sentence": SENTENCE,
        "paragraph": PARAGRAPH,
        "category": "Signal Input/Output",
        "url": "",
        "architectures": "*",
        "includes": f"{NAME}.h",
    }
    lines = "".join(f"{key}={value}\n" for key, value in properties.items())
    (library / "library.properties").write_text(lines)
    manifest = {
        "name": NAME,
        "version": version,
        "description": f"{SENTENCE} {PARAGRAPH}",
        "keywords": ["eeg", "ads1299", "sleep"],
        "license": "BSD-3-Clause",
        "frameworks": "arduino",
        "platforms": "*",
        "headers": f"{NAME}.h",
        "build": {"flags": "-ffp-contract=off"},
    }
    (library / "library.json").write_text(json.dumps(manifest, indent=2) + "\n")


def main(folder: str, *sources: str) -> None:
    """Write the library into the folder, and a .zip file of it."""
    library = Path(folder) / NAME
    shutil.rmtree(library, ignore_errors=True)
    for part in ("src", "examples"):
        shutil.copytree(HERE / part, library / part)
    shutil.copy(ROOT / "LICENSE", library)
    # Off the include path, where wire.h would pass for Wire.h on Windows and macOS.
    inner = library / "src" / "ouspindles"
    inner.mkdir()
    for source in sources:
        copy(Path(source), inner)
    write_manifests(library)
    shutil.make_archive(str(library), "zip", folder, NAME)


if __name__ == "__main__":
    main(*sys.argv[1:])
