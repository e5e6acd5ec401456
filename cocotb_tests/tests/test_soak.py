"""Long runs through the C++ harness."""

import itertools
import re
import tracemalloc

import pytest
from cosim_cases import edited_core, small_spec

from tiadc import InputError, Spec
from tiadc_cocotb.campaigns.soak import soak, verilated_rate
from tiadc_cocotb.campaigns.soak.stimuli import LONGEST_PIECE, eventful

pytestmark = pytest.mark.usefixtures("verilator")

SPEC = small_spec("table")


def test_the_loops_lock_hold_and_acquire_again_with_no_difference():
    report = soak(small_spec("full"), 400_001)
    assert (report.failure, report.samples) == (None, 400_004)
    assert report.clocks > 1.2 * report.samples / 4
    assert [name for name, count in report.counts.items() if not count] == ["disputed"]  # the other family's
    assert report.counts["locked"] > report.counts["resets"] + 2


def test_a_late_fault_is_found_on_its_own_sample(tmp_path):
    edits = {"m_axis_tdata": "own_m_axis_tdata ^ {clocks > 20000, 16'd0}"}
    report = soak(SPEC, 10**9, rtl=edited_core(SPEC, tmp_path / "core.v", edits))
    found = re.fullmatch(
        r"m_axis_tdata, sample (\d+) \(beat \d+, lane 1\): expected (\S+), got (\S+)", report.failure
    )
    sample, expected, got = map(int, found.groups())
    assert 2 * 10_000 < sample == report.samples + 1 < 2 * 20_000
    assert expected ^ got == 1


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"skew_acc": "own_skew_acc ^ (clocks == 70000)"}, "skew_acc, sample"),
        pytest.param({"m_axis_tvalid": "1'b0"}, "stuck", marks=pytest.mark.long),
        pytest.param({"m_axis_tvalid": "1'b1"}, "more beats came out", marks=pytest.mark.long),
    ],
)
def test_a_fault_in_the_status_or_a_handshake_is_found(edits, message, tmp_path):
    assert message in soak(SPEC, 200_000, rtl=edited_core(SPEC, tmp_path / "core.v", edits)).failure


def test_verilog_of_another_spec_is_refused(tmp_path):
    rtl = edited_core(SPEC, tmp_path / "core.v", {})
    with pytest.raises(InputError, match="s_axis_tdata must have 64 bits, but it has 32"):
        soak(SPEC.replace({"stream.lanes": 4}), 100, rtl=rtl)


def test_the_stimulus_is_seeded_and_comes_in_bounded_pieces():
    def pieces(seed):
        return [each.inputs["s_axis_tdata"] for each in itertools.islice(eventful(spec, seed), 3)]

    spec = Spec.load("full-10", {"loop.period": 8192})
    assert {each.size for each in pieces(1)} == {LONGEST_PIECE}
    assert (pieces(1)[2] == pieces(1)[2]).all()
    assert (pieces(1)[0] != pieces(2)[0]).any()


@pytest.mark.long
def test_memory_does_not_grow_with_the_run():
    tracemalloc.start()
    try:
        assert soak(SPEC, 16_000_000).passed
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 100e6  # the codes alone would take 128 MB


@pytest.mark.long
def test_the_core_can_be_timed():
    assert verilated_rate(SPEC, 100_000) > 0


@pytest.mark.long
def test_sixteen_lanes_without_back_pressure_soak_too():
    assert soak(small_spec("cascade"), 400_000).failure is None
