import sys

import pytest

from tiadc.errors import ToolError
from tiadc_lab.benchmarks.peers import compare_with_adctoolbox


def test_level_with_adctoolbox_below_a_quarter_and_far_ahead_above():
    rows = compare_with_adctoolbox()
    assert [round(rows[end].frequency, 2) for end in (0, -1)] == [0.05, 0.45]
    for row in rows:
        if row.frequency < 0.25:
            assert row.ours == pytest.approx(row.theirs, abs=0.3)
        else:
            assert row.ours >= row.theirs + 20


def test_a_missing_peer_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "adctoolbox.timeinterleave", None)
    with pytest.raises(ToolError, match="adctoolbox"):
        compare_with_adctoolbox()
