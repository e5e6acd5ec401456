"""The estimator's modules wired together, and its rounds."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.definition.estimator.machine import Job, Op
from tiadc.fixed import Format
from tiadc.flags import FLAG_BITS, Flag
from tiadc.microcode import Program, assemble
from tiadc.spec.estimator.plan import CHECKSUM, DOUBT, TRUST, Plan
from tiadc_rtl.arithmetic.pipeline import shape_of
from tiadc_rtl.blocks.estimator.listener import SETTLING_BEATS, Listener
from tiadc_rtl.blocks.estimator.ports import WRITE_CLOCKS, Findings, Readings
from tiadc_rtl.blocks.estimator.regression import Regression, regression_clocks
from tiadc_rtl.blocks.estimator.scaler import Scaler, scaler_clocks
from tiadc_rtl.blocks.estimator.sequencer import REFILL_CLOCKS, Sequencer
from tiadc_rtl.blocks.estimator.stages import Stages
from tiadc_rtl.blocks.estimator.transform import Transform, transform_clocks

BLOCK_RAM_BITS = 36
LUT_RAM_DEPTH = 256  # a memory this shallow and a few bits wide is not worth a block


def program_beats(plan: Plan, program: Program) -> tuple[int, int]:
    """The beats of a round by which the means have been read, and by which all the work is done."""
    jobs = {Job.TRANSFORM: transform_clocks(plan) + scaler_clocks(plan), Job.MEASURE: regression_clocks(plan)}
    beat, free, loop_ends = SETTLING_BEATS + 1 + REFILL_CLOCKS, 0, []
    at, loop_start, turns, clocks = program.entry, 0, 0, plan.tracks // plan.ways
    while (instruction := program.instructions[at]).op != Op.HALT:
        at += 1
        beat = (max(beat, free) if instruction.op == Op.WAIT else beat) + clocks
        if instruction.op == Op.BEGIN:
            free = beat + jobs[Job(instruction.b)] + 2
        elif instruction.op == Op.LOOP:
            loop_start, turns = at, instruction.b
        elif instruction.op == Op.NEXT and turns:
            at, turns, beat = loop_start, turns - 1, beat + REFILL_CLOCKS
        elif instruction.op == Op.NEXT:
            loop_ends.append(beat)
        beat += instruction.idle
    return loop_ends[0], beat + clocks + WRITE_CLOCKS


class Estimator(wiring.Component):
    """Listens to the corrected samples, and once a round gives new words for the table of estimates.

    `codes` are the core's input, and `samples` its output on the same beat. The controls are read on a beat
    with `start`, which starts a frame. `take` is then high if the frame is to load the `next_` words, and
    `flags`, the doubts and `checksum` change on the next beat. `tiadc.definition.estimator.rounds` has the
    rules.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._beats = plan, plan.interval // plan.lanes
        members = {
            "codes": In(shape_of(Format.word(plan.bits))).array(plan.lanes),
            "samples": In(shape_of(Format.word(plan.output_bits))).array(plan.lanes),
            **{name: In(1) for name in ("start", "load", "reacquire", "freeze", "bypass")},
            "first_channel": In(range(plan.channels)),
            "trust": In(TRUST.bits),
            "take": Out(1),
            "flags": Out(FLAG_BITS),
            "checksum": Out(CHECKSUM.bits),
        }
        for quantity in plan.quantities:
            members[quantity.name] = In(shape_of(quantity.word)).array(plan.channels - 1)
            members[f"next_{quantity.name}"] = Out(shape_of(quantity.word)).array(plan.channels - 1)
            members[f"{quantity.name}_doubt"] = Out(DOUBT.bits)
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s, plan, program = Stages(m), self._plan, assemble(self._plan)
        means_read, done = program_beats(plan, program)
        if means_read > plan.reading_beats or done >= self._beats:
            raise ValueError(
                f"the estimator needs {means_read} and {done} beats, which is over the spec's budget"
            )
        m.submodules.listener = listener = Listener(plan)
        m.submodules.sequencer = sequencer = Sequencer(program, plan.tracks, plan.ways)
        m.submodules.readings = readings = Readings(plan, len(sequencer.index))
        m.submodules.findings = findings = Findings(plan, len(sequencer.index))
        self._listen(s, listener)
        self._measure(s, listener, sequencer, readings)
        working, events = self._rounds(s, listener.beat, readings, findings, sequencer.checksum)
        m.d.comb += [
            sequencer.go.eq(listener.settled & working),
            readings.events.eq(Cat(events, listener.touched, listener.clipped, listener.round_clipped)),
        ]
        _join(m, readings, listener, "means", "liveliness", "round_liveliness")
        _join(m, readings, sequencer, "port", "lanes", "index")
        _join(m, sequencer, readings, "readings")
        _join(m, findings, sequencer, "writing", "output", "index", "result")
        _join(m, findings, self, *(quantity.name for quantity in plan.quantities))
        _join(m, self, findings, *(f"next_{quantity.name}" for quantity in plan.quantities))
        return m

    def _listen(self, s: Stages, listener: Listener) -> None:
        plan, word = self._plan, Format.word(self._plan.bits)
        on_rail = Cat(s.control("on_rail", (code == word.low) | (code == word.high)) for code in self.codes)
        beat = Signal.like(listener.beat, name="beat")
        s.load(beat, Mux(s.control("last_beat", beat == self._beats - 2), 0, beat + 1))
        s.m.d.comb += [
            listener.beat.eq(beat),
            listener.on_rail.eq(
                s.line("on_rail", on_rail.any(), plan.latency // plan.lanes - 1, reset=True)[-1]
            ),
        ]
        for port, sample in zip(listener.samples, self.samples, strict=True):
            s.m.d.comb += port.eq(sample.shift_right(plan.listening.dropped_bits))

    def _measure(self, s: Stages, listener: Listener, sequencer: Sequencer, readings: Readings) -> None:
        """The three passes take turns at the spectrum's memory."""
        m, plan = s.m, self._plan
        m.submodules.transform = transform = Transform(plan)
        m.submodules.scaler = scaler = Scaler(plan)
        m.submodules.regression = regression = Regression(plan)
        word = self._spectrum(
            s,
            transform.read_at | scaler.read_at | regression.read_at,
            transform.write_at | scaler.write_at,
            transform.written | scaler.written,
            transform.write | scaler.write,
        )
        m.d.comb += [each.word.eq(word) for each in (transform, scaler, regression)]
        m.d.comb += [
            transform.go.eq(sequencer.transforming),
            scaler.go.eq(transform.done),
            regression.rewind.eq(sequencer.transforming),
            regression.go.eq(sequencer.measuring),
            sequencer.finished.eq(scaler.done | regression.done),
        ]
        _join(m, listener, transform, "address")
        _join(m, transform, listener, "sample")
        _join(m, regression, scaler, "floor", "strongest")
        _join(m, scaler, regression, "rival_at")
        _join(m, readings, scaler, "quietest")
        _join(m, readings, regression, "rows")

    def _spectrum(self, s: Stages, read_at: Value, write_at: Value, written: Value, write: Value) -> Value:
        """A few bits more than a block RAM is wide go into shallow memories, which tools make of LUTs."""
        spare = len(written) - BLOCK_RAM_BITS
        cut = BLOCK_RAM_BITS if 0 < spare <= 4 and self._plan.entries == 2 * LUT_RAM_DEPTH else len(written)
        memory = s.memory("spectrum_ram", cut, self._plan.entries)
        s.write(memory, write_at, written[:cut], write)
        word = s.read(memory, read_at)
        if cut < len(written):
            halves = [s.memory(f"spectrum_top_{half}", spare, LUT_RAM_DEPTH) for half in range(2)]
            for half, memory in enumerate(halves):
                s.write(memory, write_at[:-1], written[cut:], write & (write_at[-1] == half))
            lower, upper = (s.read(memory, read_at[:-1]) for memory in halves)
            word = Cat(word, Mux(s.data("upper_half", read_at[-1]), upper, lower))
        return s.data("word", word)

    def _rounds(
        self, s: Stages, beat: Value, readings: Readings, findings: Findings, checksum: Value
    ) -> tuple[Value, Value]:
        """Whether there has been a round to work on, and what happened in it."""
        plan, start = self._plan, self.start
        new_round = s.control("new_round", beat == self._beats - 1)
        working = s.control("working", 1, new_round)
        channel = s.control("channel", self.first_channel, start, plan.first_channel)
        trust = s.control("trust", self.trust, start & self.load, plan.initial_trust)
        moved = self.load | self.reacquire | (self.first_channel != channel)

        so_far = Signal(4, name="so_far", init=int(plan.initial_trust > 0))  # in the order of `Port`
        s.load(so_far, Mux(new_round, 0, so_far) | Cat(self.load, moved, self.reacquire, self.bypass), start)
        # Only a frame's start can spoil them, so this is known a beat ahead.
        sound = s.control("sound", (beat == self._beats - 1) & working & ~so_far[1])
        s.m.d.comb += self.take.eq(sound & ~(moved | self.freeze | self.bypass))
        s.load(readings.trust, trust, new_round)
        s.load(readings.first_channel, channel - plan.latency % plan.channels, new_round)

        verdict = Signal(FLAG_BITS, name="verdict", init=int(Flag.HOLDING))
        latest = Mux(moved, int(Flag.HOLDING), Mux(sound, findings.verdict, verdict))
        holding = Mux(self.freeze | self.bypass, int(Flag.HOLDING), 0)
        s.load(verdict, latest, start)
        s.load(self.flags, Mux(self.bypass, latest & ~int(Flag.LOCKED), latest) | holding, start)
        s.load(self.checksum, checksum, new_round)
        first = s.control("first_beat", 0, init=1)
        for name in (f"{quantity.name}_doubt" for quantity in plan.quantities):
            s.load(getattr(self, name), getattr(findings, name), new_round | first)
        return working, s.data("events", Cat(so_far, self.take), when=new_round)


def _join(m: Module, sink: Any, source: Any, *names: str) -> None:
    """Connect the ports, or arrays of ports, that have these names on both sides."""
    for name in names:
        sinks, sources = getattr(sink, name), getattr(source, name)
        pairs = zip(sinks, sources, strict=True) if isinstance(sinks, list) else [(sinks, sources)]
        m.d.comb += [Value.cast(port).eq(value) for port, value in pairs]
