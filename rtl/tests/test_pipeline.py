"""The adder trees against Python's integers, and their widths against the worst case."""

import itertools

import pytest
from amaranth import ClockDomain, Fragment, Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from tiadc import Spec
from tiadc.fixed import Format
from tiadc.spec.chopper.timing import constant_sum_beats
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word, shape_of
from tiadc_rtl.export.verilog import convert, core_verilog

operands = st.tuples(st.builds(Format, st.integers(-40, 0), st.integers(1, 40)), st.integers(-300, 300))


@settings(max_examples=60)
@given(st.lists(operands, min_size=1, max_size=5), st.integers(-2, 9))
def test_a_constant_sum_is_exact_at_every_corner(terms, shift):
    """A sum is linear, so each of its adders has its extremes at the corners: none can wrap elsewhere."""
    m = Module()
    m.d.sync += Signal().eq(1)  # a clock, even when every weight is zero
    inputs = [Word.of(Signal(shape_of(word)), word) for word, _ in terms]
    weights = [weight for _, weight in terms]
    beats = constant_sum_beats(weights)
    result = Pipeline(m).constant_sum(zip(inputs, weights, strict=True), beats, shift)

    async def bench(context):
        for corner in itertools.product(*((word.low, word.high) for word in inputs)):
            for word, value in zip(inputs, corner, strict=True):
                context.set(word.value, value)
            await context.tick().repeat(beats)
            exact = sum(value * weight for value, weight in zip(corner, weights, strict=True))
            assert context.get(result.value) == (exact * 2.0**-shift + 0.5) // 1

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("beats", [2, 3, 7, 40])
def test_no_leftover_outlives_a_reset_of_one_clock(beats):
    """Most of these registers have no reset. They are filled, and must still seem to start from zero."""
    m, word = Module(), Format.word(6)
    m.domains.sync = domain = ClockDomain()
    p, given = Pipeline(m), Word.of(Signal(shape_of(word)), word)
    total = p.constant_sum([(p.earlier([given], 0, lag), 5) for lag in range(4)], 4, 1)
    outputs = [p.delay(given, beats), p.delay(total, beats)]

    async def bench(context):
        for value in (-32, 31):
            context.set(given.value, value)
            context.set(domain.rst, 1)
            await context.tick()
            context.set(domain.rst, 0)
            for beat in range(beats + 10):
                taps = min(max(beat - beats - 3, 0), 4)
                wanted = [value if beat >= beats else 0, (5 * value * taps + 1) >> 1]
                assert [context.get(each.value) for each in outputs] == wanted
                await context.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_a_very_long_delay_is_shared():
    m = Module()
    p, mark = Pipeline(m), Word.of(Signal(), Format.unsigned(1))
    assert p.delay(mark, 3000) is p.delay(p.delay(mark, 2999), 1)
    Fragment.get(m, None)


def test_a_block_over_its_budget_is_refused():
    words = [(Word.of(Signal(4), Format(0, 15)), 85) for _ in range(4)]
    m = Module()
    with pytest.raises(ValueError, match="over the budget"):
        Pipeline(m).constant_sum(words, 2)
    Fragment.get(m, None)  # else Amaranth warns of an unused module


def test_the_verilog_has_nothing_that_simulators_read_differently():
    """`always @*` may never start; a signed wire would give the ROM negative addresses."""
    text = core_verilog(Spec.load("paper-10", {"corrector.skew_bits": 5}))
    assert "always @*" not in text
    assert " signed [" not in text
    assert ".py" not in text


def test_a_combinational_if_is_refused():
    class Choice(wiring.Component):
        choose: wiring.In(1)
        chosen: wiring.Out(2)

        def elaborate(self, platform):
            m = Module()
            with m.If(self.choose):
                m.d.comb += self.chosen.eq(2)
            return m

    with pytest.raises(ValueError, match="use `Mux`"):
        convert(Choice(), "choice")
