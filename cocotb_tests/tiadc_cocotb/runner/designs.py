"""The Verilog that a group of vector sets is played on, and the benches that play them."""

import errno
import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tiadc.errors import InputError, TiadcError, ToolError
from tiadc.spec import Spec
from tiadc.support.files import make_directory, write_text
from tiadc.vectors import VectorSet
from tiadc_cocotb.runner.differences import describe_port
from tiadc_cocotb.runner.ports import core_ports
from tiadc_rtl.export.templating import render
from tiadc_rtl.export.verilog import block_verilog, core_verilog

_NEIGHBOURS = "neighbours"  # a link to the folder of a user's file, for what it includes


@dataclass(frozen=True)
class Design:
    """`given` is the user's file that `source` is a copy of. Its failure to compile is bad input."""

    top: str
    source: Path
    ports: dict[str, int]  # and their widths
    benches: list[str]
    given: Path | None = None

    @property
    def include_flags(self) -> list[str]:
        return [f"-I{self.source.parent / _NEIGHBOURS}"] if self.given else []

    def check_ports(self, widths: Mapping[str, int]) -> None:
        for name, width in self.ports.items():
            if widths.get(name) != width:
                raise InputError(
                    f"{self.given or self.source}: {describe_port(name, width, widths.get(name))}"
                )

    def build_error(self, simulator: str, log: str) -> TiadcError:
        if os.strerror(errno.ENOSPC) in log:
            return ToolError(
                f"{simulator} has no room to build in {self.source.parent}. "
                "Free some space there, or set TMPDIR to another folder."
            )
        lines = log.replace(str(self.source), str(self.given or self.source)).strip().splitlines()
        errors = [line for line in lines if re.search(r"\berror\b|^sorry", line, re.I)] or lines[-3:]
        said = " ".join(" ".join(errors[:2]).split())[:500]
        if not self.given or re.search(r"^make.*\*\*\*", log, re.M):
            return ToolError(f"{simulator} could not build {self.top}: {said} Run `tiadc doctor`.")
        text = re.sub(r"//[^\n]*|/\*.*?\*/", "", self.source.read_text(errors="replace"), flags=re.S)
        modules = re.findall(r"\bmodule\s+\\?([\w$]+)", text)
        if self.top not in modules:
            found = f"Its first is {modules[0]}" if modules else "It has none at all"
            return InputError(
                f"{self.given} has no module {self.top}. {found}. "
                "Give the Verilog of the spec's core, or change the spec's `name`."
            )
        return InputError(f"{self.given} does not compile under {simulator}. Mend this first: {said}")


def _core_benches(spec: Spec) -> list[str]:
    registers = spec.control.registers
    wanted = {"core": True, "registers": registers, "bus": registers, "crossing": spec.control.bus_clock}
    return [name for name, present in wanted.items() if present]


def core_design(spec: Spec, folder: Path, rtl: Path | None = None) -> Design:
    """The generated core, written into `folder`, or the file `rtl`."""
    if rtl and not rtl.is_file():
        raise InputError(f"{rtl} is not a file. Give the Verilog of the module {spec.name}.")
    source = _plain_copy(rtl, folder) if rtl else write_text(folder / "core.v", core_verilog(spec))
    return Design(spec.name, source, core_ports(spec), _core_benches(spec), rtl)


def _plain_copy(rtl: Path, folder: Path) -> Path:
    """The simulators paste a source's path into code and makefiles, where a quote or a space breaks it."""
    link = make_directory(folder) / _NEIGHBOURS
    link.unlink(missing_ok=True)
    link.symlink_to(rtl.absolute().parent)
    return shutil.copyfile(rtl, folder / ("given_" + re.sub(r"[^\w.]", "_", rtl.name, flags=re.ASCII)))


def block_bench_name(vectors: VectorSet) -> str:
    block = vectors.interface.block
    if vectors.spec.family == "spectral":
        return f"spectral.{block}"
    return "fir" if block in vectors.spec.datapath.filters else block


def blocks_design(sets: Mapping[Path, VectorSet], folder: Path) -> Design:
    """Each block as `block_verilog` writes it, under one top whose ports are `<instance>_<port>`."""
    texts, blocks, ports, benches = [], [], [], []
    for instance, vectors in {each.interface.name: each for each in sets.values()}.items():
        interface = vectors.interface
        own = [(name, "input", 1) for name in ("clk", "rst", "en")]
        own += [(name, "input", port.width) for name, port in interface.inputs.items()]
        own += [(name, "output", port.width) for name, port in interface.outputs.items()]
        ports += [(f"{instance}_{name}", direction, width) for name, direction, width in own]
        blocks.append((vectors.module, instance, [name for name, _, _ in own]))
        texts.append(block_verilog(vectors.spec, instance))
        benches.append(block_bench_name(vectors))
    texts.append(render("blocks.v", ports=ports, blocks=blocks))
    source = write_text(folder / "blocks.v", "\n".join(texts))
    return Design("blocks", source, {name: width for name, _, width in ports}, list(dict.fromkeys(benches)))
