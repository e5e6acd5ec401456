"""A netlist bit by bit, with the bits that are constant and those that can reach a port."""

from collections import defaultdict
from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

from tiadc_cocotb.campaigns.mutation.faults import Fault
from tiadc_cocotb.campaigns.mutation.logic import AND, FALSE, TRUE, XOR, Logic, operate
from tiadc_cocotb.campaigns.mutation.netlist import Cell, Net, Netlist

PIN = "pin"  # a node that passes its operand on, and is where a fault acts
_REGISTERS = ("$dff", "$dffe", "$sdff", "$sdffe")


class FlipFlop(NamedTuple):
    cell: Cell
    data: int
    enable: int
    reset: int
    reset_value: int
    initial: int | None


class Gates:
    """A memory, or any cell that is not modelled, gives free bits, and its inputs count as ports."""

    def __init__(self, netlist: Netlist, faults: Iterable[Fault]) -> None:
        self.logic = Logic()
        self.flops: dict[int, FlipFlop] = {}
        self.observed: list[int] = []
        self.pins = {(fault.cell, fault.port, fault.bit): 0 for fault in faults}
        self.literals: dict[Net, int] = {"0": FALSE, "1": TRUE}
        self._build(netlist)
        self.reset = self.literals[netlist.wire("rst")[0]]
        self.readers: dict[int, list[int]] = defaultdict(list)
        for node in range(len(self.logic.nodes)):
            for literal in self.operands(node):
                self.readers[literal >> 1].append(node)
        self.constants = self._constants()
        self.live = self._live()

    def operands(self, node: int) -> tuple[int, ...]:
        if flop := self.flops.get(node):
            return flop.data, flop.enable, flop.reset
        kind, a, b = self.logic.nodes[node]
        return (a, b) if kind in (AND, XOR) else (a,) if kind == PIN else ()

    def constant(self, literal: int) -> int | None:
        value = self.constants[literal >> 1]
        return None if value is None else value ^ literal & 1

    def _build(self, netlist: Netlist) -> None:
        self.literals |= {net: self.logic.node() for net in netlist.port_nets("input")}
        registers = [cell for cell in netlist.cells if cell.kind in _REGISTERS]
        stateful = [cell for cell in netlist.cells if cell.output != "Y"]
        held = {cell: [self.logic.node() for _ in cell.ports[cell.output]] for cell in stateful}
        for cell, bits in held.items():
            fixed = _fixed_columns(cell)
            self._drive(cell, [fixed.get(at, bit) for at, bit in enumerate(bits)])
        order = {
            cell: {netlist.drivers[net][0] for net in self._read(cell) if net not in self.literals}
            for cell in netlist.cells
            if cell not in held
        }
        for cell in TopologicalSorter(order).static_order():
            inputs, width = self._inputs(cell), len(cell.ports["Y"])
            signed = "A_SIGNED" in cell.parameters and bool(cell.number("A_SIGNED"))
            result = operate(self.logic, cell.kind, inputs, signed, width)
            if result is None:
                self.observed += [bit for bits in inputs.values() for bit in bits]
            self._drive(cell, result or [self.logic.node() for _ in range(width)])
        initial = netlist.initial_values()
        for cell in stateful:
            if cell in registers:
                self._add_register(cell, held[cell], initial)
            else:
                self.observed += [bit for bits in self._inputs(cell).values() for bit in bits]
        self.observed += [self.literals[net] for net in netlist.port_nets("output")]

    def _add_register(self, cell: Cell, bits: list[int], initial: dict[Net, int]) -> None:
        inputs = self._inputs(cell)
        enable, reset = (
            inputs[port][0] ^ 1 ^ cell.number(f"{port}_POLARITY") if port in inputs else absent
            for port, absent in (("EN", TRUE), ("SRST", FALSE))
        )
        cleared = cell.number("SRST_VALUE") if "SRST" in inputs else 0
        for at, (bit, data, net) in enumerate(zip(bits, inputs["D"], cell.ports["Q"], strict=True)):
            self.flops[bit >> 1] = FlipFlop(cell, data, enable, reset, cleared >> at & 1, initial.get(net))

    @staticmethod
    def _read(cell: Cell) -> list[Net]:
        return [net for port, nets in cell.ports.items() if port != cell.output for net in nets]

    def _inputs(self, cell: Cell) -> dict[str, list[int]]:
        return {
            port: self._pinned(cell, port, [self.literals[net] for net in nets])
            for port, nets in cell.ports.items()
            if port != cell.output
        }

    def _drive(self, cell: Cell, bits: Iterable[int]) -> None:
        self.literals.update(
            zip(cell.ports[cell.output], self._pinned(cell, cell.output, list(bits)), strict=True)
        )

    def _pinned(self, cell: Cell, port: str, bits: list[int]) -> list[int]:
        for at, bit in enumerate(bits):
            if (cell, port, at) in self.pins:
                self.pins[cell, port, at] = bits[at] = self.logic.node(PIN, bit)
        return bits

    def _constants(self) -> list[int | None]:
        """Start from the initial state, and let "unknown" spread from the inputs until it stops."""
        self.constants = [FALSE]
        for node in range(1, len(self.logic.nodes)):
            self.constants.append(self.flops[node].initial if node in self.flops else self._value(node))
        waiting = list(self.flops)
        while waiting:
            node = waiting.pop()
            if self.constants[node] not in (None, self._value(node)):
                self.constants[node] = None
                waiting += self.readers[node]
        return self.constants

    def _value(self, node: int) -> int | None:
        if flop := self.flops.get(node):
            steady = self.constant(flop.data) == flop.initial
            return flop.initial if steady and flop.initial == flop.reset_value else None
        kind, values = self.logic.nodes[node][0], [self.constant(each) for each in self.operands(node)]
        if kind == AND and FALSE in values:
            return FALSE
        if not values or None in values:
            return None
        return int(values[0] != values[1]) if kind == XOR else values[0]

    def _live(self) -> set[int]:
        live, waiting = set(), [literal >> 1 for literal in self.observed]
        while waiting:
            if (node := waiting.pop()) not in live:
                live.add(node)
                waiting += [literal >> 1 for literal in self.operands(node)]
        return live


def _fixed_columns(cell: Cell) -> dict[int, int]:
    """The bits that are the same at every address of a ROM."""
    if cell.kind != "$mem_v2" or cell.number("WR_PORTS") or cell.number("RD_CLK_ENABLE"):
        return {}
    if cell.number("SIZE") != 1 << cell.number("ABITS"):
        return {}
    width, contents = cell.number("WIDTH"), cell.parameters["INIT"][::-1]
    columns = {at: set(contents[at::width]) for at in range(width)}
    return {at: int(digits.pop()) for at, digits in columns.items() if digits in ({"0"}, {"1"})}
