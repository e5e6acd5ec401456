"""Runs the tracker's program, with no pipeline."""

import numpy as np

from tiadc.definition.estimator import ports, reals
from tiadc.definition.estimator.machine import Job, Op
from tiadc.kernel.compiler import kernel
from tiadc.microcode import assemble
from tiadc.microcode.assembler import LEAST_REGISTER_BITS
from tiadc.spec.estimator.plan import Plan
from tiadc.support.arrays import Ints

ADD, SUBTRACT, MULTIPLY, LESS, LEAST, MOST, SEED, ACROSS, CONSTANT, READ = range(Op.WRITE)
WRITE, BEGIN, WAIT, LOOP, NEXT, HALT = range(Op.WRITE, len(Op))
MEASURE = int(Job.MEASURE)


@kernel
def _constant(bits: int) -> reals.Number:
    exponent, sign = bits >> reals.CONSTANT_MANTISSA_BITS, 1 << (reals.CONSTANT_EXPONENT_BITS - 1)
    return reals.normal(bits & ((1 << reals.CONSTANT_MANTISSA_BITS) - 1), (exponent ^ sign) - sign)


@kernel
def _calculate(op: int, a: reals.Number, b: reals.Number) -> reals.Number:
    if op == MULTIPLY:
        return reals.multiply(a, b)
    if op <= SUBTRACT or op == ACROSS:
        return reals.add(a, b, -1 if op == SUBTRACT else 1)
    if op == LESS:
        return reals.normal(int(reals.is_less(a, b)), 0)
    if op == SEED:
        return reals.seed(a)
    return a if reals.is_less(a, b) == (op == LEAST) else b


@kernel
def run(code: Ints, at: int, memory: Ints, readings: ports.Readings, outputs: Ints) -> None:
    """`memory` is [register, lane, mantissa or exponent]."""
    index = last_index = loop_start = begun = row = 0
    while code[at, 0] != HALT:
        op, indexed, argument = code[at, 0], code[at, 4], code[at, 3]
        target, a = code[at, 1] + index * (indexed & 1), code[at, 2] + index * ((indexed >> 1) & 1)
        b, bit = (a, argument) if op == ACROSS else (argument + index * (indexed >> 2), 0)
        at += 1
        if op < WRITE:
            for lane in range(memory.shape[1]):
                if op == CONSTANT:
                    result = _constant((a << LEAST_REGISTER_BITS) | argument)
                elif op == READ:
                    result = ports.read(readings, argument, row, index, lane)
                else:
                    left, right = memory[a, lane], memory[b, lane ^ bit]
                    result = _calculate(op, (left[0], left[1]), (right[0], right[1]))
                memory[target, lane, 0], memory[target, lane, 1] = result
        elif op == WRITE:
            for lane in range(memory.shape[1]):
                ports.write(outputs, argument, index, (memory[a, lane, 0], memory[a, lane, 1]))
        elif op == BEGIN:
            begun += argument == MEASURE
        elif op == WAIT:
            row = begun - 1
        elif op == LOOP:
            last_index, loop_start = argument, at
        elif index < last_index:
            index, at = index + 1, loop_start
        else:
            index = 0


class Interpreter:
    """The tracker, as `definition.estimator.rounds` calls it."""

    def __init__(self, plan: Plan) -> None:
        program = assemble(plan)
        self._code, self._entry = np.array(program.instructions, np.int64), program.entry
        self._memory = np.zeros((program.registers, plan.tracks, 2), np.int64)
        self._started = False

    def __call__(self, readings: ports.Readings, outputs: Ints) -> None:
        if not self._started:
            run(self._code, 0, self._memory, readings, outputs)
            self._started = True
        run(self._code, self._entry, self._memory, readings, outputs)
