"""A damaged file gives a result or a ValueError that names it, in bounded memory.

``python -m benchmarks.damaged_files`` runs many more, and times them.
"""

import pytest

from tests.io.damage import SEEDS, attempts


@pytest.mark.parametrize("index", range(len(SEEDS)), ids=[s[1] for s in SEEDS])
def test_damaged_files(tmp_path, index):
    refusals, peaks = zip(*attempts(index, 40, tmp_path), strict=True)
    assert refusals[0] is None
    assert [text for text in refusals if text and SEEDS[index][1] not in text] == []
    assert max(peaks) < 2**30
