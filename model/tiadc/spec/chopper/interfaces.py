"""The ports of each block of the paper's family."""

from tiadc.fixed import Format
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.chopper.datapath import PAIR_COUNT
from tiadc.spec.chopper.loops import SHIFT
from tiadc.spec.ports import Interface, Port, bit_ports, word_ports
from tiadc.spec.spec import Spec

FAULTS = Format.unsigned(3)  # weak, clipped and quarter-rate, from the lowest bit


_Ports = dict[tuple[str, str], tuple[dict[str, Port], dict[str, Port]]]


def _sample_rate_ports(spec: Spec) -> _Ports:
    path, lanes = spec.datapath, spec.stream.lanes
    pairs, words = lanes // 2, Port(path.table.word, path.table.words)
    skew, *trims = word_ports(path.estimates).items()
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
            word_ports(path.errors, pairs),
        ),
        ("monitor", ""): ({"codes": codes}, word_ports(path.levels, pairs)),
    }
    for name, constant in path.filters.items():
        ports[name, ""] = {"samples": Port(constant.input, lanes)}, {"filtered": Port(constant.output, lanes)}
    for group in ("errors", "levels") if path.levels else ("errors",):
        windows = block_parameters(spec)[f"integrator_{group}"].windows
        ports["integrator", group] = (
            {name: Port(window.stream, pairs) for name, window in windows.items()},
            {f"{name}_sum": Port(window.sum) for name, window in windows.items()},
        )
    return ports


def _frame_rate_ports(spec: Spec) -> _Ports:
    sums = {f"{name}_sum": Port(window.sum) for name, window in spec.loops.windows.items()}
    estimates, shift, faults = word_ports(spec.datapath.estimates), Port(SHIFT), {"faults": Port(FAULTS)}
    watched = {f"{name}_sum": sums[f"{name}_sum"] for name in spec.loops.watched}
    if watched:
        watched["threshold"] = Port(spec.loops.threshold)
    ports: _Ports = {
        ("guard", ""): (
            bit_ports("start", "freeze", "bypass", "load") | watched,
            bit_ports("adapt", "undo") | faults,
        )
    }
    for name, loop in spec.loops.by_name.items():
        error = {"error": Port(loop.error)}
        if loop.normaliser:
            power = {"power_sum": sums["power_sum"]} if loop.normaliser.by_power else {}
            ports["normaliser", name] = {"error_sum": sums[f"{name}_sum"], **power}, error
            ports["gearbox", name] = (
                bit_ports("start", "adapt") | error | {"mu_shift": shift},
                {"shift": shift} | bit_ports("locked"),
            )
        ports["accumulator", name] = (
            bit_ports("start", "adapt", "undo", "load")
            | error
            | {"shift": shift, "loaded": Port(loop.estimate.full)},
            {"value": Port(loop.accumulator)},
        )
    ports["status", ""] = (
        bit_ports("start", "clear", "bypass", "saturated", "locked", "adapt")
        | faults
        | {f"new_{name}": Port(loop.accumulator) for name, loop in spec.loops.by_name.items()},
        spec.frame.status_ports | {f"applied_{name}": port for name, port in estimates.items()},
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
