"""Reads the small part of Verilog that Yosys writes: one operator to a line, and one block to a register."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

# Until `naming` has run, `$` marks a name that Amaranth made up, and `@` stands between a net and its part.
NAME = re.compile(r"(?<![\w'$@])[A-Za-z_][\w$@]*")
SELECTION = re.compile(rf"({NAME.pattern})(?:\[(\d+)(?::(\d+))?\])?")

_MODULE = re.compile(r"^module (\w+)\([^;]*;\n(.*?)^endmodule\n", re.M | re.S)
_ITEM = re.compile(r"^  \S.*\n(?:    .*\n|  end\n|  \);\n)*", re.M)
_DECLARATION = re.compile(r"(input|output|wire|reg) (?:\[(\d+):0\] )?(\S+?)(?: = (\S+)| \[(\d+):0\])?;")
_CLOCKED = re.compile(r"always @\((posedge .*?)\)(?: begin)?\n(.*?)(?:\n  end)?", re.S)
_NEXT_VALUE = re.compile(r"^  always @\* begin\n    if \(.*\) begin end\n((?:    .*\n)+)  end\n", re.M)
_REGISTER = re.compile(r"^  always @\((posedge \S+)\)\n    (\S+) <= (\S+);\n", re.M)
_ONE_STATEMENT = re.compile(r"^( *if \(.*\))(?: begin\n +(.*;)\n *end$(?! else)|\n +(.*;)$)", re.M)


@dataclass
class Net:
    width: int
    direction: str = ""  # of a port
    is_register: bool = False
    initial: str = ""


@dataclass
class Memory:
    width: int
    depth: int
    words: list[str] = field(default_factory=list)  # its initial values


@dataclass
class Clocked:
    edges: str
    body: str
    targets: list[str]  # the registers and memories that it writes


@dataclass
class Instance:
    module: str
    name: str
    connections: dict[str, str]
    outputs: set[str] = field(default_factory=set)


@dataclass
class Module:
    name: str
    nets: dict[str, Net] = field(default_factory=dict)
    memories: dict[str, Memory] = field(default_factory=dict)
    assigns: dict[str, str] = field(default_factory=dict)  # each net, or part of one, and its expression
    clocked: list[Clocked] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    ports: dict[str, str] = field(default_factory=dict)  # each one's name now, by the name that Yosys gave it
    parts: dict[str, str] = field(default_factory=dict)  # the name of each slice that is a lane or a field

    @property
    def outputs(self) -> set[str]:
        return {name for name, net in self.nets.items() if net.direction == "output"}

    def expressions(self) -> Iterator[str]:
        yield from self.assigns.values()
        for block in self.clocked:
            yield from (block.edges, block.body)
        for instance in self.instances:
            yield from instance.connections.values()

    def rewrite(self, change: Callable[[str], str]) -> None:
        """Change each of the `expressions`."""
        self.assigns = {target: change(text) for target, text in self.assigns.items()}
        for block in self.clocked:
            block.edges, block.body = change(block.edges), change(block.body)
        for instance in self.instances:
            instance.connections = {port: change(net) for port, net in instance.connections.items()}

    def rename(self, names: Mapping[str, str]) -> None:
        def renamed(text: str) -> str:
            return NAME.sub(lambda name: names.get(name[0], name[0]), text)

        self.rewrite(renamed)
        for block in self.clocked:
            block.targets = list(map(renamed, block.targets))
        self.assigns = {renamed(target): text for target, text in self.assigns.items()}
        self.nets = {renamed(name): net for name, net in self.nets.items()}
        self.memories = {renamed(name): memory for name, memory in self.memories.items()}
        self.ports = {first: renamed(name) for first, name in self.ports.items()}

    def nets_in(self, text: str) -> list[str]:
        return [name for name in NAME.findall(text) if name in self.nets or name in self.memories]


def parse(verilog: str) -> list[Module]:
    plain = re.sub(r"\\(\S+) ", lambda escaped: _plain(escaped[1]), verilog)
    return [_module(name, _merge_next_values(body)) for name, body in _MODULE.findall(plain)]


def _plain(name: str) -> str:
    if name.isidentifier():  # it was escaped for being a keyword
        return f"{name}$"
    name = re.sub(r"[^\w$@]", "_", re.sub(r"[.\[]", "@", name.replace("]", "")))
    return f"_{name}" if name.startswith("$") else name


def _merge_next_values(body: str) -> str:
    """Yosys gives each register an `always @*` for its next value. A SystemVerilog simulator need not run
    that until one of its inputs changes, which leaves the register at X. So it joins the clocked block."""
    registers = {next_value: (edges, register) for edges, register, next_value in _REGISTER.findall(body)}
    merged = set()

    def merge(block: re.Match[str]) -> str:
        next_value = block[1][4 : block[1].index(" = ")]
        if next_value not in registers:
            raise ValueError("a combinational `If` or `Switch` starts at X in some simulators: use `Mux`")
        merged.add(next_value)
        edges, register = registers[next_value]
        lines = block[1].removeprefix(f"    {next_value} = {register};\n")
        lines = re.sub(rf"^( +){re.escape(next_value)}(\[\S*)? = ", rf"\1{register}\2 <= ", lines, flags=re.M)
        return f"  always @({edges}) begin\n{lines}  end\n"

    body = _NEXT_VALUE.sub(merge, body)
    body = _REGISTER.sub(lambda line: "" if line[3] in merged else line[0], body)
    return re.sub(
        r"^  reg (?:\[\d+:0\] )?(\S+?)(?: = 0)?;\n",
        lambda line: "" if line[1] in merged or "dump_module" in line[1] else line[0],
        body,
        flags=re.M,
    )


def _module(name: str, body: str) -> Module:
    module = Module(name)
    for item in map(str.strip, _ITEM.findall(body)):
        if found := _DECLARATION.fullmatch(item):
            _declare(module, *found.groups(""))
        elif found := re.fullmatch(r"assign (.+?) = (.*);", item):
            # Yosys tests a word for zero with `!`, which lint takes for a truncation.
            module.assigns[found[1]] = re.sub(r"^! ", "~| ", found[2])
        elif found := _CLOCKED.fullmatch(item):
            lines = re.sub(r"^    ", "", found[2], flags=re.M)
            targets = list(
                dict.fromkeys(
                    re.findall(rf"({NAME.pattern})(?:\[.*\])? <= ", re.sub(r"if \(.*?\) ", "", lines))
                )
            )
            module.clocked.append(Clocked(found[1], _ONE_STATEMENT.sub(r"\1 \2\3", lines), targets))
        elif item.startswith("initial begin"):
            for memory, word in re.findall(r"(\S+)\[\d+\] = (\S+);", item):
                module.memories[memory].words.append(word)
        elif found := re.match(r"(\w+) (\S+) \(\n", item):
            connections = dict(re.findall(r"^ +\.(\S+?)\((.*)\),?$", item, re.M))
            module.instances.append(Instance(found[1], found[2], connections))
        else:
            raise ValueError(f"Yosys wrote something new in {name}: {item[:200]}")
    return module


def _declare(module: Module, kind: str, high: str, name: str, initial: str, last: str) -> None:
    width = int(high or 0) + 1
    if last:
        module.memories[name] = Memory(width, int(last) + 1)
        return
    net = module.nets.setdefault(name, Net(width))
    if kind == "reg":
        net.is_register, net.initial = True, initial
    elif kind != "wire":
        net.direction, module.ports[name] = kind, name
