"""Runs the tracker's program."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.definition.estimator import reals
from tiadc.definition.estimator.machine import Job, Op, Output, Port
from tiadc.microcode import Program
from tiadc.microcode.assembler import IDLE_BITS, LATENCY, LEAST_REGISTER_BITS
from tiadc.spec.estimator.plan import CHECKSUM
from tiadc_rtl.blocks.estimator.arithmetic import CLOCKS, NUMBER, RAW, Arithmetic
from tiadc_rtl.blocks.estimator.gates import bits_of, choose
from tiadc_rtl.blocks.estimator.stages import Stages

OPERAND_CLOCKS = 3  # from an instruction to its operands
REFILL_CLOCKS = 2  # after a jump


def index_bits(program: Program) -> int:
    return max(each.b for each in program.instructions if each.op == Op.LOOP).bit_length()


class Sequencer(wiring.Component):
    """Starts at the program's first instruction after a reset, and at its entry on each `go`.

    An instruction takes a clock for each `ways` lanes. Nothing checks that a result is ready, since the
    assembler has seen to that. `readings` must give the value of `port` for `lanes` two clocks later.
    `transforming` and `measuring` start those jobs, and `finished` ends one. With `writing`, `result` goes
    to `output`.
    """

    def __init__(self, program: Program, lanes: int, ways: int) -> None:
        if OPERAND_CLOCKS + CLOCKS > LATENCY:
            raise ValueError("the arithmetic takes longer than the assembler allows for")
        self._program, self._lane_bits, self._ways = program, bits_of(lanes // ways), ways
        super().__init__(
            {
                "go": In(1),
                "index": Out(index_bits(program)),
                "port": Out(range(len(Port))),
                "lanes": Out(max(bits_of(lanes), 1)).array(ways),
                "readings": In(RAW).array(ways),
                "transforming": Out(1),
                "measuring": Out(1),
                "finished": In(1),
                "writing": Out(1),
                "output": Out(range(Output.VERDICT + 1)),
                "result": Out(NUMBER),
                "checksum": Out(CHECKSUM.bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        s = Stages(m)
        instruction, issuing, lane = self._fetch(s)

        def register(field: Value, bit: int) -> Value:
            return (field + Mux(instruction.indexed[bit], self.index, 0))[: len(field)]

        across = instruction.op == int(Op.ACROSS)
        a, b = register(instruction.a, 1), Mux(across, instruction.a, register(instruction.b, 2))
        way_bits, flipped = bits_of(self._ways), Mux(across, instruction.b, 0)
        b_lane = (lane ^ flipped[way_bits:])[: len(lane)]
        b_way = s.line("b_way", flipped[:way_bits], OPERAND_CLOCKS)[-1] if way_bits else Const(0)
        op = s.line("op", instruction.op, OPERAND_CLOCKS)[-1]
        fields = Cat(instruction.b[:LEAST_REGISTER_BITS], instruction.a[:LEAST_REGISTER_BITS])
        argument = s.line("argument", fields, OPERAND_CLOCKS)
        m.d.comb += self.port.eq(argument[1])

        memory = s.memory("registers_ram", NUMBER.size * self._ways, self._program.registers << len(lane))
        a_words, b_words = (
            [word.word_select(way, NUMBER.size) for way in range(self._ways)]
            for word in (
                s.read(memory, s.data("a_at", Cat(lane, a))),
                s.read(memory, s.data("b_at", Cat(b_lane, b))),
            )
        )
        b_words = [s.data("b", word) for word in b_words]
        cut, constant, results = reals.CONSTANT_MANTISSA_BITS, op == int(Op.CONSTANT), []
        issued_lane = s.data("issued_lane", lane) if len(lane) else Const(0)
        for way, reading in enumerate(self.readings):
            m.submodules[f"arithmetic_{way}"] = unit = Arithmetic()
            m.d.comb += [
                self.lanes[way].eq(Cat(Const(way, way_bits), issued_lane)),
                unit.op.eq(op),
                Value.cast(unit.a).eq(s.data("a", a_words[way])),
                Value.cast(unit.b).eq(choose(b_way, [b_words[way ^ bit] for bit in range(self._ways)])),
                unit.factor.eq(b_words[way]),
                unit.given.mantissa.eq(Mux(constant, argument[-1][:cut], reading.mantissa)),
                unit.given.exponent.eq(Mux(constant, argument[-1][cut:].as_signed(), reading.exponent)),
            ]
            results.append(Value.cast(unit.result))
        m.d.comb += Value.cast(self.result).eq(results[0])

        # A write to a port has no register, so its number takes the register's place.
        clocks, to_port = OPERAND_CLOCKS + CLOCKS, instruction.op == int(Op.WRITE)
        target = s.line(
            "target", Cat(lane, Mux(to_port, instruction.b, register(instruction.target, 0))), clocks
        )[-1]
        storing = s.line("storing", issuing & (instruction.op < int(Op.WRITE)), clocks, reset=True)[-1]
        s.write(memory, target, Cat(results), storing)
        m.d.comb += self.writing.eq(s.line("writing", issuing & to_port, clocks, reset=True)[-1])
        m.d.comb += self.output.eq(target[len(lane) :])
        self._add_up(s, [NUMBER(result) for result in results])
        return m

    def _add_up(self, s: Stages, results: list[Any]) -> None:
        """Adds up all that has been written to the ports since reset."""
        share = s.data("share", sum(each.mantissa ^ each.exponent for each in results), CHECKSUM.bits)
        s.load(self.checksum, self.checksum + share, s.control("adding_up", self.writing))

    def _fetch(self, s: Stages) -> tuple[Any, Value, Value]:
        """The instruction in hand, whether one of its lanes is issued on this clock, and which."""
        program, bits = self._program, self._program.register_bits
        layout = data.StructLayout(
            {"op": bits_of(len(Op)), "target": bits, "a": bits, "b": bits, "indexed": 3, "idle": IDLE_BITS}
        )
        words = [layout.const(each._asdict()).as_bits() for each in program.instructions]
        rom = s.memory("microcode", layout.size, len(words), words).read_port()
        counter, loop_start = (Signal(len(rom.addr), name=name) for name in ("counter", "loop_start"))
        instruction = Signal(layout, name="instruction", reset_less=True)
        # A bit each for the counter, the ROM's word and the instruction.
        filled = Signal(REFILL_CLOCKS + 1, name="filled", init=1)
        lane = Signal(self._lane_bits, name="lane") if self._lane_bits else Const(0, 0)
        paused = Signal(name="paused")
        issuing = filled[-1] & ~paused
        last_lane = issuing & lane.all() if len(lane) else issuing
        advance = ~filled[-1] | last_lane
        if len(lane):
            s.load(lane, lane + 1, issuing)

        def ends(op: Op) -> Value:
            return last_lane & (instruction.op == int(op))

        # The next instruction does the waiting, which keeps this one's fields out of `advance`.
        waits = self._jobs(s, ends(Op.BEGIN), instruction.b[0], ends(Op.WAIT))
        idle = Signal(IDLE_BITS, name="idle")
        s.load(idle, Mux(last_lane, instruction.idle, idle - idle.any()))
        s.load(paused, waits | Mux(last_lane, instruction.idle.any(), idle[1:].any()))

        last_index = s.data("last_index", instruction.b, len(self.index), ends(Op.LOOP))
        again = s.data("again", self.index != last_index)
        jumping, halting = ends(Op.NEXT) & again, ends(Op.HALT)
        s.load(loop_start, counter - 1, ends(Op.LOOP))
        s.load(self.index, Mux(again, self.index + 1, 0), ends(Op.NEXT))
        s.load(counter, Mux(self.go, program.entry, Mux(jumping, loop_start, counter + 1)), advance)
        following = filled[:-1] & ~(jumping | halting).replicate(REFILL_CLOCKS)
        s.load(filled, Cat(self.go | (filled[0] & ~halting), following))
        s.load(Value.cast(instruction), rom.data, advance)
        s.m.d.comb += [rom.addr.eq(counter), rom.en.eq(advance)]
        return instruction, issuing, lane

    def _jobs(self, s: Stages, beginning: Value, job: Value, awaiting: Value) -> Value:
        """Starts a job, and returns whether the program must still wait for it."""
        busy, waiting = Signal(name="busy"), Signal(name="waiting")
        s.load(self.transforming, beginning & (job == int(Job.TRANSFORM)))
        s.load(self.measuring, beginning & (job == int(Job.MEASURE)))
        s.load(busy, beginning | (busy & ~self.finished))
        waits = (awaiting | waiting) & busy
        s.load(waiting, waits)
        return waits
