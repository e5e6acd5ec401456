"""The ports of the core and of each block, which the RTL, the vectors and the benches all read."""

from collections.abc import Mapping
from dataclasses import dataclass

from tiadc.fixed import BIT, Format
from tiadc.spec.chopper.datapath import PAIR_COUNT
from tiadc.spec.chopper.loops import SHIFT
from tiadc.spec.controls import control_ports, status_ports
from tiadc.spec.keys import Coding, Justify
from tiadc.spec.slots import slot_bits
from tiadc.spec.spec import Spec

FAULTS = Format.unsigned(3)  # weak, clipped and quarter-rate, from the lowest bit


@dataclass(frozen=True)
class Port:
    """`lanes` words side by side, the earliest in the lowest bits; None is a single plain word."""

    format: Format
    lanes: int | None = None
    slot: int | None = None  # the bits that a word takes, when that is more than it has
    coding: Coding = "twos-complement"
    justify: Justify = "right"

    @property
    def slot_bits(self) -> int:
        return self.slot or self.format.bits

    @property
    def width(self) -> int:
        return self.slot_bits * (self.lanes or 1)

    @property
    def padding(self) -> int:
        """The bits of a slot that lie below its word."""
        return self.slot_bits - self.format.bits if self.justify == "left" else 0

    @property
    def bias(self) -> int:
        """What the coding adds to a value."""
        return 1 << (self.format.bits - 1) if self.coding == "offset-binary" else 0

    def __str__(self) -> str:
        notes = [
            str(self.format),
            "offset binary" if self.bias else "",
            f"{self.lanes} lanes of {self.slot_bits} bits" if self.lanes else "",
            "left-justified" if self.padding else "",
        ]
        return ", ".join(filter(None, notes))


@dataclass(frozen=True)
class Interface:
    """One instance of a block. It also has `clk`, `rst`, and `en`, which is high for each beat.

    The outputs follow the inputs by `latency` beats. A block with a `start` input reads the others
    only on that beat, at most once in four, and holds its outputs.
    """

    block: str
    variant: str  # which loop or group of streams, where the core has the block more than once
    latency: int
    inputs: dict[str, Port]
    outputs: dict[str, Port]

    @property
    def name(self) -> str:
        return f"{self.block}_{self.variant}" if self.variant else self.block


def _ports(formats: Mapping[str, Format], lanes: int | None = None) -> dict[str, Port]:
    return {name: Port(word, lanes) for name, word in formats.items()}


def _bits(*names: str) -> dict[str, Port]:
    return dict.fromkeys(names, Port(BIT))


def stream_ports(spec: Spec) -> tuple[Port, Port]:
    """`s_axis_tdata` and `m_axis_tdata`."""
    adc, stream, code, sample = spec.adc, spec.stream, spec.datapath.input, spec.datapath.output
    return (
        Port(code, stream.lanes, slot_bits(code, stream.input_slot_bits), adc.coding, adc.justify),
        Port(sample, stream.lanes, slot_bits(sample, stream.output_slot_bits), justify=stream.output_justify),
    )


def core_interface(spec: Spec) -> Interface:
    """The data, control and status ports; the handshakes and the register bus are apart."""
    lanes, (source, sink) = spec.stream.lanes, stream_ports(spec)
    inputs = {"s_axis_tdata": source} | _ports(control_ports(spec))
    outputs = {"m_axis_tdata": sink} | _ports(status_ports(spec))
    return Interface("core", "", spec.latency // lanes, inputs, outputs)


def stream_groups(spec: Spec) -> dict[str, list[str]]:
    """Streams that arrive together share an integrator."""
    groups = {"errors": [*spec.datapath.errors, "saturated"], "levels": list(spec.datapath.levels)}
    return {group: names for group, names in groups.items() if names}


def window_origin(spec: Spec, group: str) -> int:
    """The beat, from the start of a frame, after the last one of its window reaches the integrator."""
    arrival = spec.timing.errors if group == "errors" else spec.timing.through("monitor")
    return arrival - spec.loop.delay // spec.stream.lanes


_Ports = dict[tuple[str, str], tuple[dict[str, Port], dict[str, Port]]]


def _sample_rate_ports(spec: Spec) -> _Ports:
    path, lanes = spec.datapath, spec.stream.lanes
    pairs, words = lanes // 2, Port(path.table.word, path.table.words)
    skew, *trims = _ports(path.estimates).items()
    codes, chopped = Port(path.input, lanes), Port(path.chopped, lanes)
    trimmed = Port(path.trimmed or path.input, lanes)
    selected = path.filters.get("band", path.filters["notch"]).output
    ports: _Ports = {
        ("trim", ""): ({"codes": codes, **dict(trims)}, {"trimmed": trimmed}),
        ("coefficients", ""): (dict([skew]), {"words": words}),
        ("corrector", ""): (
            {"samples": trimmed, "words": words},
            {"corrected": Port(path.output, lanes), "saturated": Port(PAIR_COUNT, pairs)},
        ),
        ("chopper", ""): ({"samples": Port(selected, lanes)}, {"chopped": chopped}),
        ("detector", ""): (
            {"chopped": chopped, "shifted": Port(path.filters["hilbert"].output, lanes)},
            _ports(path.errors, pairs),
        ),
        ("monitor", ""): ({"codes": codes}, _ports(path.levels, pairs)),
    }
    for name, constant in path.filters.items():
        ports[name, ""] = {"samples": Port(constant.input, lanes)}, {"filtered": Port(constant.output, lanes)}
    for group, names in stream_groups(spec).items():
        windows = {name: spec.loops.windows[name] for name in names}
        ports["integrator", group] = (
            {name: Port(window.stream, pairs) for name, window in windows.items()},
            {f"{name}_sum": Port(window.sum) for name, window in windows.items()},
        )
    return ports


def _frame_rate_ports(spec: Spec) -> _Ports:
    sums = {f"{name}_sum": Port(window.sum) for name, window in spec.loops.windows.items()}
    estimates, shift, faults = _ports(spec.datapath.estimates), Port(SHIFT), {"faults": Port(FAULTS)}
    watched = {f"{name}_sum": sums[f"{name}_sum"] for name in spec.loops.watched}
    if watched:
        watched["threshold"] = Port(spec.loops.threshold)
    ports: _Ports = {
        ("guard", ""): (_bits("start", "freeze", "bypass", "load") | watched, _bits("adapt", "undo") | faults)
    }
    for name, loop in spec.loops.estimators.items():
        error = {"error": Port(loop.error)}
        if loop.normalisation:
            power = {} if loop.normalisation.power_shift is None else {"power_sum": sums["power_sum"]}
            ports["normaliser", name] = {"error_sum": sums[f"{name}_sum"], **power}, error
            ports["gearbox", name] = (
                _bits("start", "adapt") | error | {"mu_shift": shift},
                {"shift": shift} | _bits("locked"),
            )
        ports["accumulator", name] = (
            _bits("start", "adapt", "undo", "load")
            | error
            | {"shift": shift, "loaded": Port(loop.estimate.full)},
            {"value": Port(loop.accumulator)},
        )
    ports["status", ""] = (
        _bits("start", "clear", "bypass", "saturated", "locked", "adapt")
        | faults
        | {f"new_{name}": Port(loop.accumulator) for name, loop in spec.loops.estimators.items()},
        _ports(status_ports(spec)) | {f"applied_{name}": port for name, port in estimates.items()},
    )
    return ports


def block_interfaces(spec: Spec) -> dict[str, Interface]:
    """Every block that this core has, by instance name."""
    found = [
        Interface(block, variant, spec.timing.blocks[block], *ports)
        for (block, variant), ports in (_sample_rate_ports(spec) | _frame_rate_ports(spec)).items()
        if block in spec.timing.blocks
    ]
    return {interface.name: interface for interface in found}
