"""Rewrites Yosys's Verilog into the form that a person would write.

Yosys gives each register an `always @*` for its next value. A SystemVerilog simulator need not
run such a block until one of its inputs changes, which leaves the register at X. Here each
becomes part of its register's clocked block, and no `always @*` remains.
"""

import re

_NAME = r"(?:\\\S+ |\w+)"
_MODULE = re.compile(r"^module .*?^endmodule\n", re.M | re.S)
_NEXT_VALUE = re.compile(r"^  always @\* begin\n    if \(.*\) begin end\n((?:    .*\n)+)  end\n", re.M)
_REGISTER = re.compile(rf"^  always @\(posedge clk\)\n    ({_NAME}) <= ({_NAME});\n", re.M)
_DECLARATION = re.compile(rf"^  reg (?:\[\d+:\d+\] )?({_NAME})(?: = 0)?;\n", re.M)
_ONE_STATEMENT = re.compile(r"^( +if \(.*\)) begin\n +(.*;)\n +end\n", re.M)


def _clocked(module: str) -> str:
    registers = {next_value: register for register, next_value in _REGISTER.findall(module)}
    merged = set()

    def merge(block: re.Match[str]) -> str:
        next_value = block[1][4 : block[1].index(" = ")]
        if next_value not in registers:
            raise ValueError("a combinational `If` or `Switch` starts at X in some simulators: use `Mux`")
        merged.add(next_value)
        register = registers[next_value]
        body = block[1].removeprefix(f"    {next_value} = {register};\n")
        body = re.sub(
            rf"^( +){re.escape(next_value)}(\S*) = ",
            lambda m: f"{m[1]}{register}{m[2]} <= ",
            body,
            flags=re.M,
        )
        body = _ONE_STATEMENT.sub(r"\1 \2\n", body)
        return f"  always @(posedge clk) begin\n{body}  end\n"

    module = _NEXT_VALUE.sub(merge, module)
    module = _REGISTER.sub(lambda line: "" if line[2] in merged else line[0], module)
    return _DECLARATION.sub(
        lambda line: "" if line[1] in merged or "dump_module" in line[1] else line[0], module
    )


def tidy(verilog: str, top: str, ports: list[str]) -> str:
    """The modules alone, with merged registers, and the top's ports in the given order."""
    modules = "\n".join(_clocked(module) for module in _MODULE.findall(verilog))
    # Yosys tests a word for zero with `!`, which lint takes for a truncation.
    modules = re.sub(r"^(  assign .* = )! ", r"\1~| ", modules, flags=re.M)
    header = re.search(rf"^module {top}\(([^)]*)\);", modules, re.M)
    if header is None:
        raise ValueError(f"Yosys wrote no module {top}")
    present = {name.strip() for name in header[1].split(",")}
    listed = ",\n".join(f"  {name}" for name in sorted(present, key=ports.index))
    return modules.replace(header[0], f"module {top}(\n{listed}\n);")
