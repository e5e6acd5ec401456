"""The tracker's arithmetic unit, and the words that it writes, against the definition of its numbers."""

import itertools
import random

import pytest
from amaranth.sim import Simulator

from tiadc import Spec
from tiadc.definition.arithmetic import saturate
from tiadc.definition.estimator import reals
from tiadc.definition.estimator.machine import Op, Output
from tiadc.definition.estimator.reals import GREATEST_EXPONENT, LEAST_EXPONENT, MANTISSA_BITS
from tiadc_rtl.blocks.estimator.arithmetic import CLOCKS, SUM_BITS, Arithmetic
from tiadc_rtl.blocks.estimator.ports import WRITE_CLOCKS, Findings

ZERO, HALF = (0, LEAST_EXPONENT), 1 << (MANTISSA_BITS - 2)
EDGE_MANTISSAS = (HALF, HALF + 1, 2 * HALF - 1, -HALF - 1, -2 * HALF + 1, -2 * HALF)
EDGE_EXPONENTS = (LEAST_EXPONENT, LEAST_EXPONENT + 1, -17, GREATEST_EXPONENT - 1, GREATEST_EXPONENT)
DEFINITIONS = {
    Op.ADD: lambda a, b, given: reals.add(a, b, 1),
    Op.SUBTRACT: lambda a, b, given: reals.add(a, b, -1),
    Op.MULTIPLY: lambda a, b, given: reals.multiply(a, b),
    Op.LESS: lambda a, b, given: reals.normal(int(reals.is_less(a, b)), 0),
    Op.LEAST: lambda a, b, given: a if reals.is_less(a, b) else b,
    Op.MOST: lambda a, b, given: b if reals.is_less(a, b) else a,
    Op.SEED: lambda a, b, given: reals.seed(a),
    Op.ACROSS: lambda a, b, given: reals.add(a, b, 1),
    Op.CONSTANT: lambda a, b, given: reals.normal(*given),
    Op.READ: lambda a, b, given: reals.normal(*given),
    Op.WRITE: lambda a, b, given: a,
}


def edge_pairs():
    """Every way to overflow, to vanish and to cancel, and every distance at which a term still counts."""
    edges = [ZERO, *itertools.product(EDGE_MANTISSAS, EDGE_EXPONENTS)]
    yield from itertools.product(edges, edges)
    gaps = [*range(-SUM_BITS, SUM_BITS + 1), *(sign * gap for sign in (1, -1) for gap in (31, 32, 33, 64))]
    for first, second, gap in itertools.product(EDGE_MANTISSAS, EDGE_MANTISSAS, gaps):
        yield (first, gap), (second, 0)


def random_pair(rng):
    def number(exponent):
        return reals.normal(rng.randrange(-2 * HALF, 2 * HALF), exponent)

    a = number(rng.randint(LEAST_EXPONENT, GREATEST_EXPONENT))
    near = reals.normal(rng.choice((1, -1)) * a[0] + rng.randint(-9, 9), a[1])
    return a, rng.choice((near, number(a[1] + rng.randint(-22, 22)), number(-a[1]), random_raw(rng, True)))


def random_raw(rng, normal=False):
    size = 1 << rng.randrange(SUM_BITS)
    raw = rng.randrange(-size, size), rng.randint(LEAST_EXPONENT, GREATEST_EXPONENT)
    return reals.normal(*raw) if normal else raw


def check(cases, rng):
    """Shuffled, so that each operation follows each other one through the pipeline."""
    cases = [(op, a, b, random_raw(rng)) for op, (a, b) in cases]
    rng.shuffle(cases)
    unit, results = Arithmetic(), []

    async def drive(context):
        for op, *numbers in [*cases, *cases[: CLOCKS - 1]]:
            context.set(unit.op, op)
            for port, (mantissa, exponent) in zip((unit.a, unit.b, unit.given), numbers, strict=True):
                context.set(port, {"mantissa": mantissa, "exponent": exponent})
            context.set(unit.factor, numbers[1][0])
            await context.tick()
            results.append((context.get(unit.result.mantissa), context.get(unit.result.exponent)))

    simulator = Simulator(unit)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
    for (op, *numbers), result in zip(cases, results[CLOCKS - 1 :], strict=True):
        assert result == DEFINITIONS[op](*numbers), (op.name, numbers)


def test_a_sample_of_edges_and_random_numbers():
    rng = random.Random(1)
    pairs = [*edge_pairs(), *(random_pair(rng) for _ in range(2000))]
    check([(rng.choice([*DEFINITIONS, Op.SUBTRACT]), pair) for pair in pairs], rng)


@pytest.mark.long
def test_every_operation_on_every_edge():
    rng = random.Random(2)
    pairs = [*edge_pairs(), *(random_pair(rng) for _ in range(2000))]
    check(itertools.product(DEFINITIONS, pairs), rng)


@pytest.mark.parametrize("bits", [6, 18])
def test_a_step_of_any_size_is_added_to_its_word_and_saturates(bits):
    plan = Spec.load("spectral-10", {"adc.bits": bits, "corrector.taps": 5}).plan
    findings, rng = Findings(plan, 1), random.Random(3)
    exponents = [LEAST_EXPONENT, *range(-26, 12), GREATEST_EXPONENT]

    async def drive(context):
        context.set(findings.index, 1)
        for step in itertools.product(EDGE_MANTISSAS, exponents):
            number, quantity = rng.choice(list(enumerate(plan.quantities)))
            word = quantity.word.low if step[0] > 0 else quantity.word.high
            context.set(getattr(findings, quantity.name)[0], word)
            context.set(findings.result, {"mantissa": step[0], "exponent": step[1]})
            context.set(findings.output, Output.STEP + number)
            context.set(findings.writing, 1)
            await context.tick()
            context.set(findings.writing, 0)
            await context.tick().repeat(WRITE_CLOCKS - 1)
            expected = saturate(word + reals.whole(step), quantity.word.full)
            assert context.get(getattr(findings, f"next_{quantity.name}")[0]) == expected, (step, word)

    simulator = Simulator(findings)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
