"""Shows that a fault changes no port, for any input and for all time. What it cannot show, it leaves.

The proof is an induction on a sound and a faulty copy of the design. Some flip-flops are *loose*:
they may differ. The claim is that all the others, and the ports, never do. A counterexample that
reaches only flip-flops makes those loose, and the proof starts again.

A flip-flop holds its reset value or what it last loaded, and those with one enable and one reset
loaded at one moment. So the past is unrolled load by load, however many stalls lie between.
"""

from collections.abc import Iterable

from tiadc.errors import ToolError
from tiadc_cocotb.campaigns.mutation.faults import Fault
from tiadc_cocotb.campaigns.mutation.gates import PIN, FlipFlop, Gates
from tiadc_cocotb.campaigns.mutation.logic import AND, FALSE, TRUE, XOR, Logic

try:
    from pysat.solvers import Solver
except ImportError:
    raise ToolError(
        "python-sat is not installed. It comes with the `synth` extra: pip install 'tiadc[synth]'"
    ) from None

PROOFS = {
    "constant": "the bit always has that value",
    "unused": "no path leads from the bit to a port",
    "induction": "an induction shows that no port ever differs",
}
# Effort is bounded by counts and not by time, so that every machine gives the same answer.
_ROUNDS = 6
_GATES = 2500  # in the unrolled past
_CONFLICTS = 1000
_LAYERS = (0, 2, 14)  # of the past, unrolled before each call of the solver

# The loads that lead back from now, each named by its enable and reset.
Moment = tuple[tuple[int, int], ...]


def by_structure(gates: Gates, fault: Fault) -> str | None:
    """The proofs that take no time."""
    pin = gates.pins[fault.cell, fault.port, fault.bit]
    if fault.mode == f"const{gates.constant(pin)}":
        return "constant"
    return None if pin >> 1 in gates.live else "unused"


def prove(gates: Gates, fault: Fault) -> str | None:
    """Which of PROOFS shows that the fault changes nothing, if any does."""
    if proof := by_structure(gates, fault):
        return proof
    pin = gates.pins[fault.cell, fault.port, fault.bit]
    loose: set[int] = set()
    for depth in range(_ROUNDS):
        # A lost reset matters only for the first few loads. Taking each count of them as a case of
        # its own spares the solver from comparing two multipliers that have the same inputs.
        ages = range(depth + 1) if (fault.port, fault.mode) == ("SRST", "const0") else [None]
        cases = (_Induction(gates, pin >> 1, fault.mode, loose, depth, age).differing() for age in ages)
        differing = next((case for case in cases if case != set()), set())
        if not differing:
            return None if differing is None else "induction"
        loose |= differing
    return None


class _Induction:
    """`age` is the number of loads since the faulty register's reset; at `depth`, that many or more."""

    def __init__(
        self, gates: Gates, pin: int, mode: str, loose: set[int], depth: int, age: int | None
    ) -> None:
        self._gates, self._pin, self._mode, self._loose, self._depth = gates, pin, mode, loose, depth
        self._lost_reset = 2 * pin if mode == "const0" else FALSE
        self._logic = Logic()
        self._terms: dict[tuple[int, Moment, bool], int] = {}
        self._fresh: dict[Moment, int] = {}
        self._facts: list[int] = []
        self._unexplained: list[tuple[int, Moment]] = []
        self._stated = 1  # the nodes that the solver has
        self._cone: set[int] = set()
        self._reached: set[int] = set()
        self._assumed: dict[Moment, int] = {}
        if age is not None:
            flop = gates.flops[gates.readers[pin][0]]
            load = ((self._source(flop.enable), self._source(flop.reset)),)
            self._assumed = {load * (n + 1): TRUE if n == age else FALSE for n in range(min(age + 1, depth))}
        waiting = [pin, *loose]
        while waiting:
            if (node := waiting.pop()) not in self._cone:
                self._cone.add(node)
                for reader in gates.live.intersection(gates.readers[node]):
                    (self._reached.add if reader in gates.flops else waiting.append)(reader)

    def differing(self) -> set[int] | None:
        """The flip-flops to loosen: none when the claim holds, and None when it cannot be saved."""
        gates, logic = self._gates, self._logic
        # An enable or reset that differed would give the two copies different moments.
        flops = [gates.flops[node] for node in self._loose]
        controls = [flop.enable for flop in flops]
        controls += [flop.reset for flop in flops if flop.reset != self._lost_reset]
        fatal = logic.any(
            [self._differs(each) for each in [*gates.observed, *controls] if each >> 1 in self._cone]
        )
        changes = {
            node: logic.differ(self._next(node, False), self._next(node, True))
            for node in sorted(self._reached - self._loose)
        }
        self._facts.append(logic.either(fatal, logic.any(list(changes.values()))))
        limit = len(logic.nodes) + _GATES
        with Solver(name="glucose4", bootstrap_with=[[_variable(TRUE)]]) as solver:
            model: set[int] = set()
            for layers in _LAYERS:
                for _ in range(layers):
                    self._unroll(limit)
                self._state(solver)
                solver.conf_budget(_CONFLICTS)
                answer = solver.solve_limited()
                if answer is False:
                    return set()
                model = set(solver.get_model()) if answer else model
                if answer is None or not self._unexplained or len(logic.nodes) > limit:
                    break
        if not model or _variable(fatal) in model:
            return None
        cells = {gates.flops[node].cell for node, change in changes.items() if _variable(change) in model}
        return {
            n for n, change in changes.items() if change != FALSE and gates.flops[n].cell in cells
        } or None

    def _differs(self, literal: int) -> int:
        return self._logic.differ(self._term(literal, (), False), self._term(literal, (), True))

    def _next(self, node: int, faulty: bool) -> int:
        data, enable, reset = (self._term(each, (), faulty) for each in self._gates.operands(node))
        kept = self._logic.choose(enable, data, self._term(2 * node, (), faulty))
        return self._logic.choose(reset, self._gates.flops[node].reset_value, kept)

    def _term(self, literal: int, moment: Moment, faulty: bool) -> int:
        """A bit of one copy at one moment. Carry chains are too deep for recursion."""
        cone, terms = self._cone if faulty else (), self._terms
        waiting = [literal >> 1]
        while waiting:
            node = waiting[-1]
            key = (node, moment, node in cone)
            if key in terms:
                waiting.pop()
            elif not key[2] and (value := self._gates.constants[node]) is not None:
                terms[key] = value
            elif node in self._gates.flops:
                terms[key] = self._held(*key)
            else:
                operands = self._gates.operands(node)
                keys = [(each >> 1, moment, key[2] and each >> 1 in cone) for each in operands]
                if missing := [each[0] for each in keys if each not in terms]:
                    waiting += missing
                else:
                    values = [terms[at] ^ each & 1 for at, each in zip(keys, operands, strict=True)]
                    terms[key] = self._gate(node, values, key[2])
        return terms[literal >> 1, moment, literal >> 1 in cone] ^ literal & 1

    def _gate(self, node: int, operands: list[int], faulty: bool) -> int:
        kind = self._gates.logic.nodes[node][0]
        if faulty and node == self._pin:
            return {"const0": FALSE, "const1": TRUE, "inv": operands[0] ^ 1}[self._mode]
        if kind in (AND, XOR):
            return (self._logic.both if kind == AND else self._logic.differ)(*operands)
        return operands[0] if kind == PIN else self._logic.node()

    def _held(self, node: int, moment: Moment, faulty: bool) -> int:
        if node in self._loose and len(moment) < self._depth:
            return self._loaded(self._gates.flops[node], moment, faulty)
        if not faulty:
            self._unexplained.append((node, moment))
        return self._logic.node()

    def _loaded(self, flop: FlipFlop, moment: Moment, faulty: bool) -> int:
        # One that is never reset shares its moments with those that are, and is unknown until it loads.
        enable, reset = self._source(flop.enable), self._source(flop.reset or self._gates.reset)
        before = (*moment, (enable, reset))
        if before not in self._fresh:
            self._fresh[before] = self._assumed[before] if before in self._assumed else self._logic.node()
            self._facts.append(self._logic.either(self._fresh[before], self._term(enable, before, False)))
        known = flop.reset not in (FALSE, self._lost_reset if faulty else FALSE)
        start = flop.reset_value if known and flop.initial == flop.reset_value else self._logic.node()
        if self._fresh[before] == TRUE:
            return start
        return self._logic.choose(self._fresh[before], start, self._term(flop.data, before, faulty))

    def _source(self, literal: int) -> int:
        while (node := self._gates.logic.nodes[literal >> 1])[0] == PIN:
            literal = node[1] ^ literal & 1
        return literal

    def _unroll(self, limit: int) -> None:
        """Tie the free flip-flops to what they loaded. Narrow ones steer, so they go first."""
        layer = sorted(self._unexplained, key=lambda each: len(self._gates.flops[each[0]].cell.ports["Q"]))
        self._unexplained = []
        for node, moment in layer:
            if len(self._logic.nodes) <= limit:
                loaded = self._loaded(self._gates.flops[node], moment, False)
                self._facts.append(self._logic.differ(self._terms[node, moment, False], loaded) ^ 1)

    def _state(self, solver: Solver) -> None:
        for node, (kind, a, b) in enumerate(self._logic.nodes[self._stated :], self._stated):
            solver.append_formula(_clauses(kind, _variable(2 * node), _variable(a), _variable(b)))
        solver.append_formula([[_variable(fact)] for fact in self._facts])
        self._stated, self._facts = len(self._logic.nodes), []


def _variable(literal: int) -> int:
    return ((literal >> 1) + 1) * (-1 if literal & 1 else 1)


def _clauses(kind: str, y: int, a: int, b: int) -> Iterable[list[int]]:
    if kind == AND:
        return [[-y, a], [-y, b], [y, -a, -b]]
    return [[-y, a, b], [-y, -a, -b], [y, -a, b], [y, a, -b]] if kind == XOR else []
