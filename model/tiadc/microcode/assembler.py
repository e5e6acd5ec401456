"""Orders the recorded steps for the sequencer's pipeline, and gives each value a register."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from tiadc.definition.estimator.machine import Op, Port
from tiadc.definition.estimator.tracker import Tracker
from tiadc.microcode.recorder import Place, Recorder, Step, Stretch
from tiadc.spec.estimator.plan import Plan

LATENCY = 10  # clocks from an instruction until the next one can read its result
IDLE_BITS = 4
LEAST_REGISTER_BITS = 8  # so that two fields hold a constant
LOOK_AHEAD = 48  # steps; reordering further would only hold more registers


class Instruction(NamedTuple):
    """target = a op b, in each lane in turn, and then `idle` clocks of nothing.

    `indexed` has a bit for each of target, a and b whose register the loop's index is added to. An argument
    goes in b, but a constant takes a too, for its upper bits.
    """

    op: int
    target: int = 0
    a: int = 0
    b: int = 0
    indexed: int = 0
    idle: int = 0


@dataclass(frozen=True)
class Program:
    """The part before `entry` runs once after a reset, and the rest once a round."""

    instructions: tuple[Instruction, ...]
    entry: int
    registers: int

    @property
    def register_bits(self) -> int:
        return max((self.registers - 1).bit_length(), LEAST_REGISTER_BITS)


def _without_copies(stretch: Stretch, uses_elsewhere: set[Place]) -> None:
    """Let a step write straight to its cell, where the cell's old value is no longer needed."""
    steps = stretch.steps
    for copy in [step for step in steps if step.target and step.target.permanent and step.op == Op.MOST]:
        value, home = copy.sources[0], copy.target
        made = next((at for at, step in enumerate(steps) if step.target is value), None)
        if made is None or home is None or value.permanent or value in uses_elsewhere:
            continue
        if not any(home in step.sources for step in steps[made + 1 :]):
            steps.remove(copy)
            steps[made].target = home
            for step in steps:
                step.sources = tuple(home if source is value else source for source in step.sources)


def _is_ordered(step: Step) -> bool:
    """The regression's results show only between a wait and the next job."""
    return step.op in (Op.BEGIN, Op.WAIT) or (step.op == Op.READ and step.argument <= Port.NOISE)


def _gaps(steps: list[Step], clocks: int) -> list[dict[int, int]]:
    """For each step, the earlier ones that it must follow, and by how many clocks."""
    gaps: list[dict[int, int]] = []
    for at, step in enumerate(steps):
        gaps.append({})
        for before, other in enumerate(steps[:at]):
            if other.target in step.sources:
                gaps[at][before] = LATENCY + (clocks - 1 if step.op == Op.ACROSS else 0)
            elif (step.target and (step.target in other.sources or step.target is other.target)) or (
                _is_ordered(step) and _is_ordered(other) and (step.op, other.op) != (Op.READ, Op.READ)
            ):
                gaps[at][before] = 0
    return gaps


def _scheduled(steps: list[Step], clocks: int) -> list[tuple[Step, int]]:
    """Each step, which takes `clocks`, with the idle ones after it.

    Of those that are ready, the longest chain goes first.
    """
    gaps, chain = _gaps(steps, clocks), [0] * len(steps)
    for at in reversed(range(len(steps))):
        chain[at] += 1000 * (steps[at].op == Op.BEGIN)  # a job runs beside the rest
        for before, gap in gaps[at].items():
            chain[before] = max(chain[before], chain[at] + max(gap, clocks))
    issued: dict[int, int] = {}
    waiting, clock = list(range(len(steps))), 0
    while waiting:
        ready = {
            at: max([clock, *(issued[before] + gap for before, gap in gaps[at].items())])
            for at in waiting[:LOOK_AHEAD]
            if gaps[at].keys() <= issued.keys()
        }
        chosen = min(ready, key=lambda at: (ready[at], -chain[at]))
        waiting.remove(chosen)
        issued[chosen] = ready[chosen]
        clock = ready[chosen] + clocks
    starts = [*issued.values(), clock + LATENCY - 1]  # a stretch ends with its results written
    return [(steps[at], starts[k + 1] - starts[k] - clocks) for k, at in enumerate(issued)]


def _allocate(stretches: list[list[Step]]) -> int:
    """A value that outlives its stretch keeps its register. The others share."""
    registers = 0
    spans = Counter(p for steps in stretches for p in {p for s in steps for p in (s.target, *s.sources) if p})
    for place in (p for steps in stretches for s in steps for p in (s.target, *s.sources) if p):
        if place.register < 0 and (place.permanent or spans[place] > 1):
            place.register, registers = registers, registers + max(place.count, 1)
    first_shared = registers
    for steps in stretches:
        last_use = {source: at for at, step in enumerate(steps) for source in step.sources}
        busy: dict[int, int] = {}  # each register's last reader
        for at, step in enumerate(steps):
            if step.target and step.target.register < 0:
                free = first_shared
                while busy.get(free, -1) >= at:
                    free += 1
                step.target.register, busy[free] = free, last_use.get(step.target, at)
                registers = max(registers, free + 1)
    return registers


def _instruction(step: Step, idle: int) -> Instruction:
    places = [step.target, *step.sources, None, None][:3]
    target, a, b = (place.register if place else 0 for place in places)
    if step.op == Op.CONSTANT:
        a, b = divmod(step.argument, 1 << LEAST_REGISTER_BITS)
    elif len(step.sources) < 2:
        b = int(step.argument)
    indexed = sum(1 << bit for bit, place in enumerate(places) if place and place.count)
    return Instruction(int(step.op), target, a, b, indexed, idle)


@lru_cache(maxsize=32)
def assemble(plan: Plan) -> Program:
    recorder = Recorder(plan.tracks)
    tracker = Tracker(recorder, plan)
    tracker.start()
    recorder.cut()
    last_of_start = recorder.stretches[0]
    tracker.update()
    recorder.cut()
    stretches = [stretch for stretch in (*recorder.setup, *recorder.stretches) if stretch.steps]
    for stretch in stretches:
        others = (step for other in stretches if other is not stretch for step in other.steps)
        _without_copies(stretch, {source for step in others for source in step.sources})
    timed = [_scheduled(stretch.steps, plan.tracks // plan.ways) for stretch in stretches]
    registers = _allocate([[step for step, _ in steps] for steps in timed])

    instructions: list[Instruction] = []
    entry = 0
    for stretch, steps in zip(stretches, timed, strict=True):
        body = [_instruction(step, idle) for step, idle in steps]
        if stretch.turns:
            body = [Instruction(Op.LOOP, b=stretch.turns - 1), *body, Instruction(Op.NEXT)]
        instructions += body
        if stretch is last_of_start:
            instructions.append(Instruction(Op.HALT))
            entry = len(instructions)
    return Program((*instructions, Instruction(Op.HALT)), entry, registers)
