"""Finds the nets inside generated Verilog, so that a property can name them."""

import re
from typing import NamedTuple

_MODULE = re.compile(r"^module (\w+)\(.*?^endmodule", re.M | re.S)
_NET = re.compile(
    r"^  (?:input |output )?(wire|reg) (?:\[(\d+):0\] )?(\w+)(?: = [\w']+| \[(\d+):0\])?[;,]?$", re.M
)
_INSTANCE = re.compile(r"^  (\w+__\w+) (\w+) \($", re.M)


class Net(NamedTuple):
    width: int
    is_register: bool


def find_nets(verilog: str, top: str) -> dict[str, Net]:
    """Every net by its path below `top`, such as `stream.owed`. A memory has one for each word."""
    bodies = {found[1]: found[0] for found in _MODULE.finditer(verilog)}

    def below(module: str, prefix: str) -> dict[str, Net]:
        nets: dict[str, Net] = {}
        for kind, high, name, last in _NET.findall(bodies[module]):
            width = int(high or 0) + 1
            words = [f"{name}[{index}]" for index in range(int(last) + 1)] if last else [name]
            is_rom = bool(last) and not re.search(rf"{re.escape(name)} ?\[.*\] <= ", bodies[module])
            if not is_rom:
                nets |= {prefix + word: Net(width, kind == "reg") for word in words}
        for child, instance in _INSTANCE.findall(bodies[module]):
            nets |= below(child, f"{prefix}{instance}.")
        return nets

    return below(top, "")
