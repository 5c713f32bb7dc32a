"""Sharing channels among threads."""

import pytest

from mne_ouspindles._util.parallel import batches


@pytest.mark.parametrize("count", [1, 2, 6, 7, 19, 128])
@pytest.mark.parametrize(("most", "workers"), [(1, 1), (2, 2), (4, 2), (4, 5)])
def test_no_worker_gets_more_than_its_share(count, most, workers):
    runs, loads = batches(range(3, 3 + count), most, workers), [0] * workers
    assert [item for run in runs for item in run] == list(range(3, 3 + count))
    for run in runs:
        assert 0 < len(run) <= most
        loads[loads.index(min(loads))] += len(run)
    assert max(loads) == -(-count // workers)
