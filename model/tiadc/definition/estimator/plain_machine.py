"""Works the tracker's operations out one by one, on lists of integers."""

from collections.abc import Callable

from tiadc.definition.estimator import ports, reals
from tiadc.definition.estimator.machine import Cell, Job, Machine, Op, Port, Real, Value
from tiadc.definition.estimator.reals import Number
from tiadc.support.arrays import Ints

_OPERATIONS: dict[Op, Callable[[Number, Number], Number]] = {
    Op.ADD: lambda a, b: reals.add(a, b, 1),
    Op.SUBTRACT: lambda a, b: reals.add(a, b, -1),
    Op.MULTIPLY: reals.multiply,
    Op.LESS: lambda a, b: reals.normal(int(reals.is_less(a, b)), 0),
    Op.LEAST: lambda a, b: a if reals.is_less(a, b) else b,
    Op.MOST: lambda a, b: b if reals.is_less(a, b) else a,
    Op.SEED: lambda a, b: reals.seed(a),
}


class _Cell(Cell):
    def __init__(self, machine: "PlainMachine", count: int) -> None:
        self._machine, self._indexed = machine, bool(count)
        self._values = [machine.constant(0)] * max(count, 1)

    @property
    def value(self) -> Real:
        return self._values[self._machine.index * self._indexed]

    @value.setter
    def value(self, new: Value) -> None:
        self._values[self._machine.index * self._indexed] = self._machine.real(new)


class PlainMachine(Machine):
    """A `Real`'s content is a number for each lane."""

    index = 0

    def connect(self, readings: ports.Readings, outputs: Ints) -> None:
        """Before each round. `outputs[output, index]` takes what is written."""
        self._readings, self._outputs, self._begun, self._row = readings, outputs, 0, -1

    def constant(self, value: float) -> Real:
        return Real(self, [reals.normal(*reals.constant(value))] * self.lanes)

    def operate(self, op: Op, a: Real, b: Real) -> Real:
        return Real(self, list(map(_OPERATIONS[op], a.content, b.content)))

    def across(self, a: Real, bit: int) -> Real:
        return self.operate(Op.ADD, a, Real(self, [a.content[lane ^ bit] for lane in range(self.lanes)]))

    def cell(self, count: int = 0) -> Cell:
        return _Cell(self, count)

    def read(self, port: Port) -> Real:
        lanes = range(self.lanes)
        return Real(
            self, [ports.read(self._readings, int(port), self._row, self.index, lane) for lane in lanes]
        )

    def write(self, output: int, value: Real) -> None:
        for number in value.content:
            ports.write(self._outputs, int(output), self.index, number)

    def begin(self, job: Job) -> None:
        self._begun += job == Job.MEASURE

    def wait(self) -> None:
        self._row = self._begun - 1

    def loop(self, count: int, body: Callable[[], None]) -> None:
        for index in range(count):
            self.index = index
            body()
        self.index = 0
