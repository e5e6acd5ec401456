"""The regression fails on Verilog that is wrong, and says where."""

import re
from functools import partialmethod

import pytest
from cosim_cases import edited_core, short_set, small_spec

import tiadc_rtl.blocks
from tiadc.fixed import Format
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.interfaces import Port
from tiadc.vectors import write_set
from tiadc_cocotb.runner.differences import describe_difference
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term
from tiadc_rtl.blocks.chopper import chopper

SPEC = small_spec("table")


def late_windows(spec):
    blocks = block_parameters(spec)
    sound = blocks["integrator_errors"]
    return blocks | {"integrator_errors": sound._replace(origin=sound.origin + 1)}


# What to replace in the Amaranth source, and the block that must notice.
ARITHMETIC = {
    "sign": (chopper, "Term", lambda word, sign: Term(word, -sign), "chopper"),
    "rounding": (Pipeline, "total", partialmethod(Pipeline.total, rounding=False), "hilbert"),
    "delay": (tiadc_rtl.blocks, "block_parameters", late_windows, "integrator_errors"),
}

# An edit of the ports, a test that must fail, and its message.
PROTOCOL = {
    "x": ({"flags": "clocks == 99 ? 8'b0x000000 : own_flags"}, "equals", r"flags, sample \d+ .* got 0X0"),
    "x between beats": (
        {"m_axis_tdata": "own_m_axis_tvalid ? own_m_axis_tdata : 'bx"},
        "equals",
        "no X or Z",
    ),
    "unstable in a stall": ({"m_axis_tdata": "own_m_axis_tdata ^ !m_axis_tready"}, "equals", "m_axis_tdata"),
    "valid waits for ready": ({"m_axis_tvalid": "own_m_axis_tvalid & m_axis_tready"}, "equals", "stuck"),
    "stall ignored": ({"m_axis_tready": "1'b1"}, "equals", "fell before|m_axis_tdata"),
    "write needs a beat": ({"ctl_mu_shift_write": "ctl_mu_shift_write & s_axis_tvalid"}, "restarts", "skew"),
    "reset only once": ({"rst": "clocks == 0"}, "restarts", "expected"),
    "bubble": (
        {
            "s_axis_tvalid": "s_axis_tvalid && clocks % 50",
            "s_axis_tready": "own_s_axis_tready && clocks % 50",
        },
        "takes_a_beat",
        "400 beats of input took 40[89] clocks",
    ),
}


@pytest.mark.parametrize("fault", ARITHMETIC)
def test_wrong_arithmetic_fails_the_block_and_the_core(fault, icarus, monkeypatch, tmp_path):
    *replacement, block = ARITHMETIC[fault]
    monkeypatch.setattr(*replacement)
    report = cosimulate(SPEC, ["icarus"], only=[block, "core_tone"], directory=tmp_path)
    for name in (block, "core_tone"):
        pattern = (
            rf"icarus: {name}: \w+, sample \d+ \(beat .*\): expected -?\d+, got -?\d+ .*--only {name} --waves"
        )
        assert any(re.fullmatch(pattern, failure) for failure in report.failures), report.failures
    assert (tmp_path / "results.xml").read_text().count("<failure") == len(report.failures)


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return write_set(short_set(SPEC), tmp_path_factory.mktemp("vectors"))


@pytest.mark.parametrize("fault", PROTOCOL)
def test_a_broken_protocol_fails(fault, icarus, vectors, tmp_path):
    edits, test, message = PROTOCOL[fault]
    report = cosimulate(vectors, ["icarus"], rtl=edited_core(SPEC, tmp_path / "core.v", edits))
    (case,) = (case for case in report.cases if case.test.startswith(test))
    assert re.search(message, case.failure or "passed")


def test_one_wrong_bit_on_one_clock_fails_and_leaves_a_waveform(simulator, vectors, tmp_path):
    edits = {"skew_acc": "own_skew_acc ^ (clocks == 300)"}
    rtl = edited_core(SPEC, tmp_path / "my core.v", edits)
    report = cosimulate(vectors, [simulator.name], rtl=rtl, directory=tmp_path / "my results", waves=True)
    assert [case.passed for case in report.cases] == [False, True, True, True]
    expected, got = re.search(r"skew_acc, .* expected (\S+), got (\S+)", report.failures[0]).groups()
    assert int(expected) ^ int(got) == 1
    (waves,) = (path for path in report.files if path.suffix in (".fst", ".vcd"))
    assert waves.stat().st_size > 10_000


@pytest.mark.parametrize(
    ("port", "actual", "message"),
    [
        (Port(Format.word(2), 4), "00100000", "sample 42 (beat 10, lane 2): expected 0, got -2"),
        (Port(Format.unsigned(4), 2), "1111z000", "sample 40 (beat 10, lane 0): expected 0, got z000"),
        (Port(Format.unsigned(4), 2), "11110000", "sample 42 (beat 10, lane 1): expected 0, got 15"),
        (Port(Format.word(4), 1, 8), "00010000", "sample 40 (beat 10, lane 0): expected 0, got 16"),
    ],
)
def test_a_difference_is_given_as_a_sample_and_its_values(port, actual, message):
    assert describe_difference(port, 4, 10, "00000000", actual) == message
