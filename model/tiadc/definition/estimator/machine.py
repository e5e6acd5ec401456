"""The few operations that the tracker is written in.

Every `Real` has a lane for each image k = 1 to M/2, and an operation acts on all lanes alike. There are no
branches: a condition is a 0 or a 1 to multiply by. `PlainMachine` works each operation out as it is met,
and `tiadc.microcode` writes the same text down as the sequencer's program.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any


class Op(IntEnum):
    ADD = 0
    SUBTRACT = auto()
    MULTIPLY = auto()
    LESS = auto()  # 1 or 0. This and the next two take numbers that are not negative.
    LEAST = auto()
    MOST = auto()
    SEED = auto()  # about 1/a
    ACROSS = auto()  # a, plus a in the lane whose number differs in one bit
    CONSTANT = auto()
    READ = auto()
    WRITE = auto()
    BEGIN = auto()
    WAIT = auto()
    LOOP = auto()
    NEXT = auto()
    HALT = auto()


class Port(IntEnum):
    """What the tracker reads. `ports.py` gives the value of each."""

    CROSS_REAL = 0
    CROSS_IMAGINARY = auto()
    WEIGHT = auto()
    MOMENT = auto()
    QUIETNESS = auto()
    USED = auto()
    POWER = auto()
    POWER_MOMENT = auto()
    MEAN_HIGH = auto()
    MEAN_LOW = auto()
    COSINE = auto()
    SINE = auto()
    NOISE = auto()
    TRUST = auto()
    LIVELINESS = auto()
    ROUND_LIVELINESS = auto()
    INDEX = auto()
    LAST_LANE = auto()
    # Each of these is 0 or 1, and tells of the round that has just ended.
    LOADED = auto()
    MOVED = auto()
    REACQUIRE = auto()
    BYPASSED = auto()
    TAKEN = auto()
    TOUCHED = auto()
    CLIPPED = auto()
    ROUND_CLIPPED = auto()


class Output(IntEnum):
    """What the tracker writes. A step and a doubt add the number of their quantity."""

    STEP = 0  # for the channel that the loop's index names
    WITNESS = 7  # goes nowhere but into the checksum, which adds up every lane of all that is written
    DOUBT = 8
    VERDICT = 16


class Job(IntEnum):
    TRANSFORM = 0
    MEASURE = 1  # the next row of the regression, which the ports show once it is done


@dataclass(frozen=True, eq=False)
class Real:
    machine: "Machine"
    content: Any

    def __add__(self, other: "Value") -> "Real":
        return self if other == 0 else self.machine.apply(Op.ADD, self, other)

    def __sub__(self, other: "Value") -> "Real":
        return self if other == 0 else self.machine.apply(Op.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> "Real":
        return self.machine.apply(Op.SUBTRACT, other, self)

    def __mul__(self, other: "Value") -> "Real":
        return self if other == 1 else self.machine.apply(Op.MULTIPLY, self, other)

    def __neg__(self) -> "Real":
        return 0 - self

    def __lt__(self, other: "Value") -> "Real":
        return self.machine.apply(Op.LESS, self, other)

    def __gt__(self, other: "Value") -> "Real":
        return self.machine.apply(Op.LESS, other, self)

    __radd__, __rmul__ = __add__, __mul__

    def at_most(self, other: "Value") -> "Real":
        return self.machine.apply(Op.LEAST, self, other)

    def at_least(self, other: "Value") -> "Real":
        return self.machine.apply(Op.MOST, self, other)

    def rough_inverse(self) -> "Real":
        return self.machine.apply(Op.SEED, self, self)

    def inverse(self) -> "Real":
        """One step of Newton's, which aims 1/4096 short so that it is never above the truth."""
        rough = self.rough_inverse()
        return rough * ((2 - self * rough) - 2.0**-12)

    def over_lanes(self) -> "Real":
        """The sum of all lanes, in each."""
        total = self
        for bit in range((self.machine.lanes - 1).bit_length()):
            total = self.machine.across(total, 1 << bit)
        return total


Value = Real | float


class Cell(ABC):
    """A number that is kept from round to round. It is zero after a reset."""

    @property
    @abstractmethod
    def value(self) -> Real: ...

    @value.setter
    @abstractmethod
    def value(self, new: Value) -> None: ...


class Machine(ABC):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes

    def real(self, value: Value) -> Real:
        if isinstance(value, Real):
            return value
        return self.constant(value) if value >= 0 else -self.constant(-value)

    def apply(self, op: Op, a: Value, b: Value) -> Real:
        return self.operate(op, self.real(a), self.real(b))

    @abstractmethod
    def constant(self, value: float) -> Real: ...

    @abstractmethod
    def operate(self, op: Op, a: Real, b: Real) -> Real: ...

    @abstractmethod
    def across(self, a: Real, bit: int) -> Real: ...

    @abstractmethod
    def cell(self, count: int = 0) -> Cell:
        """With a `count`, one cell for each turn of a loop of that length."""

    @abstractmethod
    def read(self, port: Port) -> Real: ...

    @abstractmethod
    def write(self, output: int, value: Real) -> None:
        """All lanes of `value` must be equal, unless it is a witness."""

    def witness(self, *values: Real) -> None:
        """Let vectors see these, down to bits that would seldom move an estimate."""
        for value in values:
            self.write(Output.WITNESS, value)

    @abstractmethod
    def begin(self, job: Job) -> None: ...

    @abstractmethod
    def wait(self) -> None:
        """Until the job is done."""

    @abstractmethod
    def loop(self, count: int, body: Callable[[], None]) -> None:
        """Only cells carry values from one turn to the next, or out of the loop. Outside, the index is 0."""
