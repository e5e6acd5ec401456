"""The AXI4-Lite register block, inside the whole core."""

from typing import Any

import cocotb
from cocotb.triggers import RisingEdge

from tiadc.definition.arithmetic import saturate
from tiadc.flags import Flag
from tiadc.registers import (
    ADDRESS_BITS,
    DATA_BITS,
    PENDING,
    REGISTERS,
    SLVERR,
    Command,
    Register,
    bus_word,
    load_bit,
    preload_writes,
    reset_values,
)
from tiadc.spec.controls import REFERENCE, control_formats, status_ports
from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.harness import for_each
from tiadc_cocotb.harnesses.register_harness import BYTES, RegisterHarness
from tiadc_cocotb.harnesses.traffic import full_rate
from tiadc_cocotb.runner.job import current_job
from tiadc_rtl.export.testbench import restart_beat

MOST_READS = 12  # of the estimates, at each event: a large table would take hundreds

_BUSIEST = current_job().busiest


async def _started(dut: Any, vectors: VectorSet) -> RegisterHarness:
    harness = RegisterHarness(dut, vectors)
    await harness.start()
    return harness


async def _expect_all(harness: RegisterHarness, values: dict[str, int]) -> None:
    for name, value in values.items():
        await harness.expect(name, value)


def _showing(harness: RegisterHarness) -> int:
    """How many beats must have gone in for a write that is made now to show."""
    spec = harness.vectors.spec
    return harness.sent + -harness.sent % spec.frame_beats + spec.frame.status_beats


def _of_kind(harness: RegisterHarness, kind: str) -> list[Register]:
    return [each for each in harness.map.values() if each.kind == kind]


def _estimates(harness: RegisterHarness) -> list[Register]:
    return [
        each for each in _of_kind(harness, "reading") if each.subject in harness.vectors.spec.frame.estimates
    ]


@for_each(_BUSIEST)
async def refuses_unmapped_addresses_and_read_only_writes(dut: Any, vectors: VectorSet) -> None:
    harness = await _started(dut, vectors)
    await _expect_all(harness, reset_values(vectors.spec))
    mapped = {each.address: each for each in harness.map.values()}
    near = {harness.map["COMMAND"].address ^ 1 << bit for bit in range(2, ADDRESS_BITS)}
    channels = (1, vectors.spec.adc.channels - 1, vectors.spec.adc.channels)  # the last is one too many
    for address in sorted(near | {each.address for each in REGISTERS if each.channel in channels}):
        if address not in mapped and await harness.get_word(address, SLVERR):
            harness.fail(f"the unmapped address 0x{address:03X} did not read as 0")
        if address not in mapped or not mapped[address].writable:
            await harness.put_bytes(address, b"\xff" * BYTES, SLVERR)
    await _expect_all(harness, reset_values(vectors.spec))


@for_each(_BUSIEST)
async def writes_the_strobed_bytes_alone(dut: Any, vectors: VectorSet) -> None:
    harness = await _started(dut, vectors)
    formats, values = control_formats(vectors.spec), reset_values(vectors.spec)
    widths = {name: formats[subject].bits for subject, name in harness.named("control").items()}
    channel = harness.rng.randrange(1, vectors.spec.adc.channels)
    widths |= {each.name: DATA_BITS for each in _of_kind(harness, "copy") if each.channel == channel}
    await harness.put_strobed(harness.map["COMMAND"].address, bus_word(-1), strobes=0b1100)
    await harness.expect("STATUS", 0)
    for name, bits in widths.items():
        await harness.put_strobed(harness.map[name].address, bus_word(~values[name]), strobes=0)
        await harness.expect(name, values[name])
        for first, count in ((0, 4), (1, 1), (0, 1), (2, 2), (3, 1), (0, 2)):
            word = bytearray(values[name].to_bytes(BYTES, "little"))
            word[first : first + count] = data = harness.rng.randbytes(count)
            values[name] = int.from_bytes(word, "little") & (1 << bits) - 1
            alongside = cocotb.start_soon(harness.expect("ID", values["ID"]))
            await harness.put_bytes(harness.map[name].address + first, data)
            await alongside
            await harness.expect(name, values[name])
    await _expect_all(harness, values | {"STATUS": PENDING})


@for_each(_BUSIEST)
async def loads_the_estimates_together_as_pending_falls(dut: Any, vectors: VectorSet) -> None:
    harness, spec = await _started(dut, vectors), vectors.spec
    live, before = _estimates(harness), reset_values(spec)
    await harness.put("FREEZE", 1)
    await harness.feed(_showing(harness))
    await harness.expect("STATUS", 0, PENDING)

    words, values = {}, {name: [REFERENCE[name]] for name in spec.frame.estimates}
    for each in live:
        quantity = spec.frame.estimates[each.subject]
        words[each.name] = harness.rng.randrange(quantity.word.low, quantity.word.high)
        values[each.subject].append(quantity.decode(words[each.name]))
    for write in preload_writes(spec, **values):
        await harness.expect("STATUS", 0, PENDING)
        await harness.put_bytes(write.address, write.value.to_bytes(BYTES, "little"))
    showing = _showing(harness)
    for beats in (harness.sent, *range(showing - spec.frame.status_beats, showing)):
        await harness.feed(beats)
        await harness.expect("STATUS", PENDING, PENDING)
    await _expect_all(harness, {name: before[name] for name in words})
    await harness.feed(showing)
    await harness.expect("STATUS", 0, PENDING)
    await _expect_all(harness, words)

    # With both bits, the estimates and their copies change places.
    await harness.put("CH1_SKEW_COPY", 1)
    await harness.put("COMMAND", Command.CAPTURE | Command.LOAD_SKEW)
    await harness.feed(_showing(harness))
    await _expect_all(harness, {"CH1_SKEW": 1} | {f"{name}_COPY": word for name, word in words.items()})


@for_each(_BUSIEST)
async def clamps_a_load_and_clears_the_flag(dut: Any, vectors: VectorSet) -> None:
    harness, estimates = await _started(dut, vectors), vectors.spec.frame.estimates
    live = [each for each in _estimates(harness) if each.channel == vectors.spec.adc.channels - 1]
    await harness.put("FREEZE", 1)
    # The first two would wrap to 0 and to −1.
    for value in (1 << DATA_BITS - 2, ~(1 << DATA_BITS - 2), 0):
        for each in _of_kind(harness, "copy"):
            await harness.put(each.name, value * (each.channel == live[0].channel))
        await harness.put("COMMAND", sum(map(load_bit, estimates)))
        await harness.feed(_showing(harness))
        for each in live:
            await harness.expect(each.name, saturate(value, estimates[each.subject].word))
        await harness.expect("STATUS", Flag.AT_LIMIT, Flag.AT_LIMIT)

    await harness.put("COMMAND", Command.CLEAR)
    await harness.expect("STATUS", PENDING | int(Flag.AT_LIMIT), PENDING | int(Flag.AT_LIMIT))
    await harness.feed(_showing(harness))
    await harness.expect("STATUS", 0, PENDING | int(Flag.AT_LIMIT))


@for_each(_BUSIEST)
async def loses_to_a_port_on_the_same_clock(dut: Any, vectors: VectorSet) -> None:
    harness, settings = await _started(dut, vectors), vectors.spec.frame.settings
    name = max(settings, key=lambda each: settings[each].word.bits)
    harness.drive(f"ctl_{name}", 1)
    harness.drive(f"ctl_{name}_write", 1)
    write = cocotb.start_soon(harness.put(harness.named("control")[name], 0))
    await RisingEdge(harness.pins["s_axil_bvalid"])  # the write lands on the edge that raises it
    harness.drive(f"ctl_{name}_write", 0)
    await write
    await harness.expect(harness.named("control")[name], 1)


@for_each(_BUSIEST)
async def equals_the_model_with_the_controls_on_the_bus(dut: Any, vectors: VectorSet) -> None:
    harness, columns = await _started(dut, vectors), vectors.inputs
    frame, writable = vectors.spec.frame, [*_of_kind(harness, "control"), *_of_kind(harness, "copy")]
    for beat in harness.event_beats:
        await harness.feed(beat, from_set=True)
        for name in status_ports(vectors.spec):
            harness.compare(name, beat)
        readings = _of_kind(harness, "reading")
        for each in harness.rng.sample(readings, min(len(readings), MOST_READS)):
            await harness.expect(each.name, int(vectors.outputs[each.subject][beat, each.channel - 1]))
        await harness.expect("STATUS", int(vectors.outputs["flags"][beat, 0]), ~PENDING)

        for each in writable:
            if columns[f"ctl_{each.subject}_write"][beat, 0]:
                await harness.put(each.name, int(columns[f"ctl_{each.subject}"][beat, each.channel - 1]))
        loads = [load_bit(name) for name in frame.estimates if columns[f"ctl_{name}_write"][beat, 0]]
        strobes = [Command[name.upper()] for name in frame.strobes if columns[f"ctl_{name}"][beat, 0]]
        await harness.put("COMMAND", sum(loads + strobes))
    await harness.feed(vectors.beats, from_set=True)


@for_each(_BUSIEST)
async def captures_one_frame_without_disturbing_the_stream(dut: Any, vectors: VectorSet) -> None:
    harness = RegisterHarness(dut, vectors)
    copies = _of_kind(harness, "copy")
    rows = zip(*(vectors.outputs[each.subject][:, each.channel - 1].tolist() for each in copies), strict=True)
    frames = {tuple(map(bus_word, row)) for row in rows}
    playing = cocotb.start_soon(harness.play(max(restart_beat(vectors), 1), full_rate()))
    await harness.edge
    await harness.connect()
    while not playing.done():
        await harness.put("COMMAND", Command.CAPTURE)
        captured = tuple([await harness.get(each.name) for each in copies])
        if captured not in frames:
            harness.fail(f"no frame has the captured estimates {captured}")
    await playing
