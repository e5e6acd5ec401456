"""Boolean functions as a graph of two-input gates, and Yosys's operators built from them."""

from collections.abc import Callable, Sequence
from functools import reduce

# A literal is twice a node's number, plus one if it is negated. Node 0 is the constant.
FALSE, TRUE = 0, 1
AND, XOR = "and", "xor"
Bits = Sequence[int]


class Logic:
    """Folds constants and shares equal gates. A node comes after its operands."""

    def __init__(self) -> None:
        self.nodes: list[tuple[str, int, int]] = [("constant", 0, 0)]
        self._known: dict[tuple[str, int, int], int] = {}

    def node(self, kind: str = "free", a: int = 0, b: int = 0) -> int:
        self.nodes.append((kind, a, b))
        return 2 * len(self.nodes) - 2

    def both(self, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        if a in (FALSE, b ^ 1):
            return FALSE
        return b if a in (TRUE, b) else self._shared(AND, a, b)

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        negated, (a, b) = (a ^ b) & 1, sorted((a & ~1, b & ~1))
        return negated ^ (FALSE if a == b else b if a == FALSE else self._shared(XOR, a, b))

    def choose(self, select: int, one: int, zero: int) -> int:
        return one if one == zero else self.either(self.both(select, one), self.both(select ^ 1, zero))

    def any(self, bits: Bits) -> int:
        return reduce(self.either, bits, FALSE)

    def add(self, a: Bits, b: Bits, carry: int = FALSE) -> list[int]:
        total = []
        for x, y in zip(a, b, strict=True):
            odd = self.differ(x, y)
            total.append(self.differ(odd, carry))
            carry = self.either(self.both(x, y), self.both(odd, carry))
        return total

    def _shared(self, *gate: *tuple[str, int, int]) -> int:
        if gate not in self._known:
            self._known[gate] = self.node(*gate)
        return self._known[gate]


def _negated(bits: Bits) -> list[int]:
    return [bit ^ 1 for bit in bits]


def _sized(bits: Bits, width: int, signed: bool) -> list[int]:
    return [*bits, *[bits[-1] if signed and bits else FALSE] * width][:width]


def _multiply(logic: Logic, a: Bits, b: Bits) -> list[int]:
    total = [FALSE] * len(a)
    for at, bit in enumerate(b):
        total[at:] = logic.add(total[at:], [logic.both(bit, each) for each in a[: len(a) - at]])
    return total


def _less(logic: Logic, a: Bits, b: Bits) -> int:
    return logic.add(a, _negated(b), TRUE)[-1]


# Operands come at the result's width.
_WORDS: dict[str, Callable[[Logic, Bits, Bits], Bits]] = {
    "$not": lambda logic, a, b: _negated(a),
    "$and": lambda logic, a, b: list(map(logic.both, a, b)),
    "$or": lambda logic, a, b: list(map(logic.either, a, b)),
    "$xor": lambda logic, a, b: list(map(logic.differ, a, b)),
    "$add": Logic.add,
    "$sub": lambda logic, a, b: logic.add(a, _negated(b), TRUE),
    "$neg": lambda logic, a, b: logic.add([FALSE] * len(a), _negated(a), TRUE),
    "$mul": _multiply,
}
# Operands come one bit wider than the wider one, so that a difference cannot wrap.
_TESTS: dict[str, Callable[[Logic, Bits, Bits], int]] = {
    "$lt": _less,
    "$gt": lambda logic, a, b: _less(logic, b, a),
    "$ge": lambda logic, a, b: _less(logic, a, b) ^ 1,
    "$le": lambda logic, a, b: _less(logic, b, a) ^ 1,
    "$ne": lambda logic, a, b: logic.any(list(map(logic.differ, a, b))),
    "$eq": lambda logic, a, b: logic.any(list(map(logic.differ, a, b))) ^ 1,
}
_REDUCTIONS: dict[str, Callable[[Logic, Bits], int]] = {
    "$reduce_or": Logic.any,
    "$reduce_bool": Logic.any,
    "$reduce_and": lambda logic, a: logic.any(_negated(a)) ^ 1,
    "$logic_not": lambda logic, a: logic.any(a) ^ 1,
}


def operate(logic: Logic, kind: str, inputs: dict[str, list[int]], signed: bool, width: int) -> Bits | None:
    """A cell's output, or None for a kind of cell that is not modelled."""
    a, b = inputs.get("A", []), inputs.get("B", [])
    if kind == "$mux":
        return [logic.choose(inputs["S"][0], one, zero) for zero, one in zip(a, b, strict=True)]
    if kind in _WORDS:
        return _WORDS[kind](logic, _sized(a, width, signed), _sized(b, width, signed))
    if kind in _TESTS:
        common = max(len(a), len(b)) + 1
        return _sized(
            [_TESTS[kind](logic, _sized(a, common, signed), _sized(b, common, signed))], width, False
        )
    if kind in _REDUCTIONS:
        return _sized([_REDUCTIONS[kind](logic, a)], width, False)
    if kind in ("$shr", "$sshr"):
        a = _sized(a, max(width, len(a)), signed)
        for power, select in enumerate(b):
            moved = _sized(a[min(1 << power, len(a) - 1) :], len(a), signed and kind == "$sshr")
            if 1 << power >= len(a) and not (signed and kind == "$sshr"):
                moved = [FALSE] * len(a)
            a = [logic.choose(select, one, zero) for zero, one in zip(a, moved, strict=True)]
        return a[:width]
    return None
