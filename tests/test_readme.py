"""The README's Python runs as written. The manual's build runs the tutorials."""

import re
from pathlib import Path

from mne_ouspindles.pipeline._demo import simulate_nap

ROOT = Path(__file__).parents[1]


def test_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw, labels = simulate_nap()
    raw.export("night.edf")
    Path("stages.txt").write_text("\n".join(labels), encoding="utf-8")
    names = {}
    exec(
        re.search(
            r"```python\n(.*?)```",
            (ROOT / "README.md").read_text(encoding="utf-8"),
            re.DOTALL,
        )[1],
        names,
    )
    assert len(names["raw"].annotations) == len(names["spindles"].to_data_frame()) > 100
