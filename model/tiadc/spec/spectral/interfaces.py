"""The ports and the parameters of each block of the spectral family."""

from typing import Any, NamedTuple

from tiadc.fixed import BIT
from tiadc.spec.frame import Quantity
from tiadc.spec.ports import Interface, Port, bit_ports, word_ports
from tiadc.spec.spec import Spec
from tiadc.spec.spectral.cascade import DERIVATIVES

TRIM_TERMS = ("offset", "gain")
_Ports = dict[tuple[str, str], tuple[dict[str, Port], dict[str, Port]]]


class Table(NamedTuple):
    """The shape of the table of estimates, and of the beats that it is spread over."""

    estimates: dict[str, Quantity]
    channels: int
    lanes: int


def _word_ports(spec: Spec) -> _Ports:
    """The blocks that hold the estimates and bring each lane its own."""
    frame, cascade = spec.frame, spec.cascade
    # With more lanes than channels, the lanes' words repeat.
    turn = min(spec.stream.lanes, cascade.channels)
    table = {name: Port(each.word, cascade.channels - 1) for name, each in frame.estimates.items()}
    channel = Port(frame.settings["first_channel"].word)
    loads = {f"loaded_{name}": Port(port.format.full, port.lanes) for name, port in table.items()}
    loads |= bit_ports(*(f"load_{name}" for name in table))
    applied = table | {"channel": channel} | bit_ports("active")
    terms = {name: word for name, word in cascade.estimates.items() if name not in TRIM_TERMS}
    weights = dict(zip(DERIVATIVES[1:], cascade.weights.outputs[1:], strict=False))
    return {
        ("values", ""): (
            bit_ports("start", "clear", "bypass", "clamped") | {"first_channel": channel} | loads,
            applied | {"flags": frame.status_ports["flags"]},
        ),
        ("commutator", ""): (
            applied,
            word_ports({f"lane_{n}": w for n, w in cascade.estimates.items()}, turn),
        ),
        ("weights", ""): (word_ports(terms, turn), word_ports(weights, turn)),
    }


def _sample_ports(spec: Spec) -> _Ports:
    cascade, lanes = spec.cascade, spec.stream.lanes
    trims = {name: word for name, word in cascade.estimates.items() if name in TRIM_TERMS}
    trimmed = {"trimmed": Port(cascade.trim.output, lanes)}
    ports: _Ports = {("trim", ""): (word_ports({"codes": cascade.trim.input} | trims, lanes), trimmed)}
    for index, stage in enumerate(cascade.stages):
        derivatives = word_ports({each.name: each.output for each in stage.filters}, lanes)
        weights = {f"{each.name}_weight": cascade.weights.outputs[each.order - 1] for each in stage.filters}
        ports["differentiator", str(index)] = {"samples": Port(stage.input, lanes)}, derivatives
        ports["subtractor", str(index)] = (
            trimmed | derivatives | word_ports(weights, lanes),
            {"refined": Port(stage.output, lanes)},
        )
    ports["limiter", ""] = (
        {"samples": Port(cascade.stages[-1].output, lanes)},
        {"corrected": Port(cascade.output, lanes), "clamped": Port(BIT, lanes)},
    )
    return ports


def block_interfaces(spec: Spec) -> dict[str, Interface]:
    """Every block that this core has, by instance name."""
    found = {}
    for (block, variant), ports in (_word_ports(spec) | _sample_ports(spec)).items():
        name = f"{block}_{variant}" if variant else block
        if name in spec.frame.blocks:
            found[name] = Interface(block, variant, spec.frame.blocks[name], *ports)
    return found


def block_parameters(spec: Spec) -> dict[str, Any]:
    """The part of the design that each block is built from, by instance name."""
    cascade = spec.cascade
    table = Table(spec.frame.estimates, cascade.channels, spec.stream.lanes)
    found = {"values": table, "commutator": table, "trim": cascade.trim, "weights": cascade.weights}
    for index, stage in enumerate(cascade.stages):
        found |= {f"differentiator_{index}": stage, f"subtractor_{index}": stage}
    return found | {"limiter": cascade.output}
