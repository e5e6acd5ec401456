"""Writes a module: its ports, its declarations, and then its logic in the order that data flows."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from tiadc_rtl.export.tidy.parsing import Clocked, Memory, Module, Net

COLUMNS = 110


def module_text(
    module: Module, order: Sequence[str], attributes: Mapping[str, Sequence[str]], *, initial_values: bool
) -> str:
    """Ports come in the given `order`, and any others after them. `attributes` go before their nets."""

    def above(name: str) -> str:
        return "".join(f"  (* {each} *)\n" for each in attributes.get(name, ()))

    def declared(name: str, net: Net) -> str:
        initial = f" = {net.initial}" if net.initial and initial_values else ""
        kind = f"{net.direction} {'reg' if net.is_register else 'wire'}".strip()
        return f"{above(name)}  {kind} {_bits(net.width)}{name}{initial}"

    def place(name: str) -> tuple[int, str, str]:
        return order.index(name) if name in order else len(order), module.nets[name].direction, name

    ports = sorted((name for name, net in module.nets.items() if net.direction), key=place)
    inner = sorted(
        module.nets.keys() - ports, key=lambda name: (not module.nets[name].is_register, _natural(name))
    )
    written = {target for block in module.clocked for target in block.targets}
    roms = [] if initial_values else [name for name in module.memories if name not in written]
    logic = "\n".join(_logic(module))
    for rom in roms:
        logic = re.sub(rf"\b{rom}\[(.*)\];", rf"{rom}(\1);", logic)
    sections = [
        f"module {module.name}(\n" + ",\n".join(declared(name, module.nets[name]) for name in ports) + "\n);",
        "\n".join(f"{declared(name, module.nets[name])};" for name in inner),
        *(
            _table(name, memory) if name in roms else above(name) + _memory(name, memory, initial_values)
            for name, memory in module.memories.items()
        ),
        _compact(logic),
    ]
    return "\n\n".join(filter(None, sections)) + "\nendmodule\n"


def _bits(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(6), name)


def _compact(logic: str) -> str:
    logic = re.sub(r"\b(\d+)'h0+(?=[0-9a-f])", r"\1'h", logic)
    logic = re.sub(r"(?<=\{) | (?=\})|(?<=~) |(?<=~\|) |(?<=[=(] [-|&^]) |(?<=\([-|&^]) ", "", logic)
    return "\n".join(
        textwrap.fill(
            line,
            COLUMNS,
            subsequent_indent=" " * (len(line) - len(line.lstrip()) + 4),
            break_long_words=False,
            break_on_hyphens=False,
        )
        if len(line) > COLUMNS
        else line
        for line in logic.splitlines()
    )


def _memory(name: str, memory: Memory, initial_values: bool) -> str:
    lines = [f"  reg {_bits(memory.width)}{name} [{memory.depth - 1}:0];"]
    if initial_values and memory.words:
        words = (f"    {name}[{address}] = {word};" for address, word in enumerate(memory.words))
        lines += ["  initial begin", *words, "  end"]
    return "\n".join(lines)


def _table(name: str, memory: Memory) -> str:
    """A ROM as logic, since an ASIC flow ignores an `initial` block."""
    bits = max((memory.depth - 1).bit_length(), 1)
    return "\n".join(
        [
            f"  function {_bits(memory.width)}{name}(input {_bits(bits)}{name}_address);",
            f"    case ({name}_address)",
            *(f"      {bits}'d{address}: {name} = {word};" for address, word in enumerate(memory.words)),
            f"      default: {name} = {memory.width}'h0;",
            "    endcase",
            "  endfunction",
        ]
    )


def _logic(module: Module) -> Iterator[str]:
    """Each `assign` stands just before the first thing that reads it."""
    waiting: dict[str, list[str]] = {}
    for target in sorted(module.assigns, key=_natural):
        waiting.setdefault(target.partition("[")[0], []).append(target)

    def needed_by(text: str) -> Iterator[str]:
        for net in module.nets_in(text):
            for target in waiting.pop(net, []):
                yield from needed_by(module.assigns[target])
                yield f"  assign {target} = {module.assigns[target]};"

    for block in module.clocked:
        yield from needed_by(f"{block.edges} {block.body}")
        yield _always(block)
    for instance in module.instances:
        yield from needed_by(" ".join(instance.connections.values()))
        connections = ",\n".join(f"    .{port}({net})" for port, net in sorted(instance.connections.items()))
        yield f"  {instance.module} {instance.name} (\n{connections}\n  );"
    yield from needed_by(" ".join(waiting))
    for targets in waiting.values():  # concatenations
        yield from (f"  assign {target} = {module.assigns[target]};" for target in targets)


def _always(block: Clocked) -> str:
    if "\n" not in block.body:
        return f"  always @({block.edges}) {block.body}"
    return f"  always @({block.edges}) begin\n{textwrap.indent(block.body, '    ')}\n  end"
