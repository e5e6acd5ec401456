"""A machine that notes each operation, in stretches without a loop."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tiadc.definition.estimator import reals
from tiadc.definition.estimator.machine import Cell, Job, Machine, Op, Port, Real, Value


@dataclass(eq=False)
class Place:
    """Where a value lives. `count` registers make an array, which the loop's index selects from."""

    count: int = 0
    permanent: bool = False
    register: int = -1


@dataclass(eq=False)
class Step:
    op: Op
    target: Place | None = None
    sources: tuple[Place, ...] = ()
    argument: int = 0  # a port, an output, a job, a lane's bit, a loop's length or a constant's bits


@dataclass(eq=False)
class Stretch:
    turns: int = 0  # none when it is no loop
    steps: list[Step] = field(default_factory=list)


class _Cell(Cell):
    """A new value stays where it was worked out until the stretch ends."""

    def __init__(self, machine: "Recorder", count: int) -> None:
        self._machine, self.place = machine, Place(count, permanent=True)
        self.stored = Real(machine, self.place)
        self.latest = self.stored

    @property
    def value(self) -> Real:
        return self.latest

    @value.setter
    def value(self, new: Value) -> None:
        self.latest = self._machine.real(new)


class Recorder(Machine):
    """A `Real`'s content is its `Place`. `setup` gives the constants their values, and the cells zero."""

    def __init__(self, lanes: int) -> None:
        super().__init__(lanes)
        self.setup, self.stretches = [Stretch()], [Stretch()]
        self._constants: dict[reals.Number, Real] = {}
        self._cells: list[_Cell] = []
        self._known: dict[tuple[object, ...], Real] = {}
        self._stale: set[Real] = set()

    def _note(self, op: Op, *sources: Real, argument: int = 0) -> Real:
        if self._stale.intersection(sources):
            raise ValueError("a cell's old value is used after a later stretch has replaced it")
        key = (op, argument, *sources)
        if key not in self._known:
            self._known[key] = Real(self, Place())
            places = tuple(source.content for source in sources)
            self.stretches[-1].steps.append(Step(op, self._known[key].content, places, argument))
        return self._known[key]

    def constant(self, value: float) -> Real:
        number = mantissa, exponent = reals.constant(value)
        if number not in self._constants:
            self._constants[number] = Real(self, Place(permanent=True))
            bits = (exponent % (1 << reals.CONSTANT_EXPONENT_BITS)) << reals.CONSTANT_MANTISSA_BITS | mantissa
            self.setup[0].steps.append(Step(Op.CONSTANT, self._constants[number].content, argument=bits))
        return self._constants[number]

    def operate(self, op: Op, a: Real, b: Real) -> Real:
        return self._note(op, a, b)

    def across(self, a: Real, bit: int) -> Real:
        return self._note(Op.ACROSS, a, argument=bit)

    def cell(self, count: int = 0) -> Cell:
        self._cells.append(_Cell(self, count))
        if not any(stretch.turns == count for stretch in self.setup):
            self.setup.append(Stretch(count))
        clearing = next(stretch for stretch in self.setup if stretch.turns == count)
        clearing.steps.append(Step(Op.CONSTANT, self._cells[-1].place))
        return self._cells[-1]

    def read(self, port: Port) -> Real:
        return self._note(Op.READ, argument=port)

    def write(self, output: int, value: Real) -> None:
        self.stretches[-1].steps.append(Step(Op.WRITE, None, (value.content,), output))

    def begin(self, job: Job) -> None:
        self.stretches[-1].steps.append(Step(Op.BEGIN, argument=job))

    def wait(self) -> None:
        self._known = {key: value for key, value in self._known.items() if key[0] != Op.READ}
        self.stretches[-1].steps.append(Step(Op.WAIT))

    def loop(self, count: int, body: Callable[[], None]) -> None:
        self.cut(count)
        body()
        self.cut()

    def cut(self, turns: int = 0) -> None:
        """Store the cells that have changed, and start a new stretch."""
        changed = [cell for cell in self._cells if cell.latest is not cell.stored]
        homes = {cell.place for cell in changed}
        if any(cell.latest.content in homes for cell in changed):
            raise ValueError("one cell cannot take another's old value as it is")
        for cell in changed:
            self._store(cell.latest.content, cell.place)
        for cell in changed:
            self._stale.add(cell.stored)
            cell.stored = cell.latest = Real(self, cell.place)
        self._known = {}
        self.stretches.append(Stretch(turns))

    def _store(self, value: Place, home: Place) -> None:
        self.stretches[-1].steps.append(Step(Op.MOST, home, (value, value)))
