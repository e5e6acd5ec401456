"""Rewrites Yosys's Verilog into the form that a person would write. No step changes what it does.

`parsing` reads each module, `simplifying` folds its one-operator lines together, `naming` names what is
left, and `printing` writes it out.
"""

from collections.abc import Iterator

from tiadc_rtl.export.tidy.naming import name_nets
from tiadc_rtl.export.tidy.parsing import Module, parse
from tiadc_rtl.export.tidy.simplifying import simplify


def tidied(verilog: str, top: str) -> list[Module]:
    """The module `top`, and then each one below it."""
    modules = {module.name: module for module in parse(verilog)}

    def below(module: Module) -> Iterator[Module]:
        yield module
        for instance in module.instances:
            yield from below(modules[instance.module])

    ordered = list(below(modules[top]))
    for module in reversed(ordered):
        for instance in module.instances:
            ports = modules[instance.module].ports
            instance.connections = {ports[port]: net for port, net in instance.connections.items()}
            instance.outputs = modules[instance.module].outputs
        simplify(module)
        name_nets(module)
    return ordered
