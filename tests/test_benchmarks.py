"""The benchmarks are too slow to run here, but must not fall behind the package."""

import importlib
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted(
    path.stem
    for path in ROOT.glob("benchmarks/*.py")
    if '__name__ == "__main__"' in path.read_text(encoding="utf-8")
)


@pytest.mark.skipif(sys.platform == "win32", reason="they measure memory as Unix does")
@pytest.mark.parametrize("name", SCRIPTS)
def test_a_benchmark_imports_and_has_its_figures_in_the_manual(name):
    importlib.import_module(f"benchmarks.{name}")
    pages = (path.read_text(encoding="utf-8") for path in ROOT.glob("docs/figures/*"))
    assert re.search(rf"[`.]{name}\b", "".join(pages))
