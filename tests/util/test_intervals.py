"""Interval arithmetic against boolean masks."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mne_ouspindles._util import intervals as iv

sets = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=6).map(
    iv.as_intervals
)


def mask(pairs):
    result = np.zeros(40, bool)
    for start, stop in pairs:
        result[start:stop] = True
    return result


@given(sets, sets)
def test_set_operations(first, second):
    a, b = mask(first), mask(second)
    np.testing.assert_array_equal(iv.union(first, second), iv.runs(a | b))
    np.testing.assert_array_equal(iv.intersect(iv.runs(a), iv.runs(b)), iv.runs(a & b))
    np.testing.assert_array_equal(iv.subtract(iv.runs(a), second), iv.runs(a & ~b))


@given(sets, st.lists(st.integers(0, 40)))
def test_split_loses_nothing_and_spans_no_cut(pairs, cuts):
    pieces = iv.split(iv.union(pairs), np.array(cuts))
    assert iv.length(pieces) == mask(pairs).sum() == mask(pieces).sum()
    assert not any(start < cut < stop for start, stop in pieces for cut in cuts)
