"""What the register block answers, in a set whose rows carry bus transactions.

A row's write and read are finished before its beat goes in. So the answers depend on beats alone, and
not on how many clocks the bus takes.
"""

from dataclasses import replace

import numpy as np

from tiadc.definition.arithmetic import saturate
from tiadc.fixed import BIT, Format
from tiadc.registers import (
    ADDRESS_BITS,
    CAUSE_FLAGS,
    DATA_BITS,
    OKAY,
    PENDING,
    SLVERR,
    Command,
    Register,
    bus_word,
    load_bit,
    register_map,
    reset_values,
)
from tiadc.spec import Spec
from tiadc.spec.interfaces import core_interface
from tiadc.spec.ports import Interface, word_ports
from tiadc.vectors.hexfile import Columns

BUS_SET = "core_registers"
_ADDRESS, _DATA, _RESPONSE = (Format.unsigned(bits) for bits in (ADDRESS_BITS, DATA_BITS, 2))
REQUESTS = {
    "s_axil_awvalid": BIT,  # the row has a write
    "s_axil_awaddr": _ADDRESS,
    "s_axil_wdata": _DATA,
    "s_axil_wstrb": Format.unsigned(DATA_BITS // 8),
    "s_axil_arvalid": BIT,  # the row has a read
    "s_axil_araddr": _ADDRESS,
}
ANSWERS = {"s_axil_bresp": _RESPONSE, "s_axil_rresp": _RESPONSE, "s_axil_rdata": _DATA}

Controls = dict[str, list[int]]  # the words that a write sends to each control or strobe


def bus_interface(spec: Spec) -> Interface:
    core = core_interface(spec)
    inputs, outputs = core.inputs | word_ports(REQUESTS), core.outputs | word_ports(ANSWERS)
    return replace(core, variant="registers", inputs=inputs, outputs=outputs)


class RegisterFile:
    """The registers, from reset."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._words = spec, reset_values(spec)
        self._map = {register.address: register for register in register_map(spec).values()}
        self._copies = [register for register in self._map.values() if register.kind == "copy"]
        self._pending_until = 0
        self._capturing = False
        self._clearing = self._last_flags = 0

    def _find(self, address: int) -> Register | None:
        return self._map.get(address & ~3)

    def write(self, beat: int, address: int, data: int, strobes: int) -> tuple[int, Controls]:
        """The response, and what the core gets with this beat. `observe` captures and clears."""
        register = self._find(address)
        if register is None or not register.writable:
            return SLVERR, {}
        mask = sum(0xFF << (8 * byte) for byte in range(DATA_BITS // 8) if (strobes >> byte) & 1)
        word = (data & mask) | (self._words[register.name] & ~mask)
        controls: Controls = {}
        if register.kind == "command":
            controls, self._capturing = self._commands(word), bool(word & Command.CAPTURE)
        elif register.kind == "control":
            self._words[register.name] = word & self._spec.frame.settings[register.subject].word.full.high
            controls = {register.subject: [self._words[register.name]]}
        elif register.kind == "causes":
            self._clearing = data & mask
        else:
            self._words[register.name] = word & sum(CAUSE_FLAGS) if register.kind == "enables" else word
        if controls:
            self._pending_until = beat + -beat % self._spec.frame_beats + self._spec.frame.status_beats
        return OKAY, controls

    def _commands(self, word: int) -> Controls:
        frame = self._spec.frame
        controls = {name: [1] for name in frame.strobes if word & Command[name.upper()]}
        for name, quantity in frame.estimates.items():
            if word & load_bit(name):
                copies = np.array([self._words[each.name] for each in self._copies if each.subject == name])
                controls[name] = [
                    saturate(copy, quantity.word.full) for copy in copies.astype(np.int32).tolist()
                ]
        return controls

    def observe(self, beat: int, status: Columns) -> None:
        """Take up the status ports, from the last row of `status`."""
        for register in self._map.values():
            if register.kind == "status":
                self._words[register.name] = int(status["flags"][-1, 0]) | (
                    PENDING * (beat < self._pending_until)
                )
            elif register.kind == "causes":
                raised = self._words[register.name] | self._causes(status["flags"][:, 0].tolist())
                self._words[register.name], self._clearing = raised & ~self._clearing, 0
            elif register.kind == "reading" or (register.kind == "copy" and self._capturing):
                self._words[register.name] = bus_word(int(status[register.subject][-1, register.channel - 1]))
        self._capturing = False

    def _causes(self, history: list[int]) -> int:
        """Those whose flag has made its move since the last look."""
        raised = 0
        for flags in history:
            rose, fell = flags & ~self._last_flags, ~flags & self._last_flags
            raised |= sum(
                cause for cause, (flag, rises) in CAUSE_FLAGS.items() if (rose if rises else fell) & flag
            )
            self._last_flags = flags
        return raised

    def read(self, address: int) -> tuple[int, int]:
        """The response and the data."""
        register = self._find(address)
        return (OKAY, self._words[register.name]) if register else (SLVERR, 0)
