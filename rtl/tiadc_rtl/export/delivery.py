"""Everything that `tiadc generate` writes: the core, and what it takes to put it in a design."""

from importlib import metadata
from pathlib import Path

from tiadc.errors import InputError
from tiadc.registers import FLAG_FIELDS, register_map
from tiadc.spec import Spec
from tiadc.spec.interfaces import block_interfaces
from tiadc.spec.summary import spec_text
from tiadc.support.files import write_text
from tiadc.support.ledger import delivering
from tiadc.vectors import VectorSet, make_sets
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export import testbench
from tiadc_rtl.export.memory_files import coefficient_files
from tiadc_rtl.export.register_files import c_driver, c_header, register_table, system_rdl
from tiadc_rtl.export.templating import render
from tiadc_rtl.export.vector_sets import export_sets
from tiadc_rtl.export.verilog import block_verilog, core_verilog
from tiadc_rtl.export.vhdl import vhdl_component

DEFAULT_CLOCK_MHZ = 125.0
BUS_CLOCK_MHZ = 100.0
CLOCK_LIMITS_MHZ = (0.001, 10_000.0)
SMOKE_SET = "core_tone"


def write_core(
    spec: Spec, directory: Path, *, clock_mhz: float = DEFAULT_CLOCK_MHZ, blocks: bool = False
) -> dict[str, Path]:
    """Write the files of docs/ports.md, and return each by its role; "verilog" is the core.

    Every name starts with the core's, so that cores can share a folder. The same spec gives the same bytes.
    """
    low, high = CLOCK_LIMITS_MHZ
    if not low <= clock_mhz <= high:
        raise InputError(f"the clock cannot be {clock_mhz:g} MHz. Give {low:g} to {high:g}, in MHz.")
    with delivering(directory, f"generate-{spec.name}") as stage:
        staged = stage_core(spec, stage, clock_mhz=clock_mhz, blocks=blocks)
    return {role: directory / path.relative_to(stage) for role, path in staged.items()}


def stage_core(
    spec: Spec, directory: Path, *, clock_mhz: float = DEFAULT_CLOCK_MHZ, blocks: bool = False
) -> dict[str, Path]:
    """As `write_core`, but with no care for what is there: for a folder that `delivering` gave."""
    name = spec.name
    (vectors,) = make_sets(spec, only=[SMOKE_SET])
    files = _files(spec, clock_mhz, vectors)
    alone = {block: block_verilog(spec, block) for block in block_interfaces(spec)} if blocks else {}

    written = {role: write_text(directory / file, text) for role, (file, text) in files.items()}
    (written["vectors"],) = export_sets([vectors], directory / f"{name}_sim")
    for block, text in alone.items():
        written["blocks"] = write_text(directory / f"{name}_blocks" / f"{name}__{block}.v", text).parent
    return written


def constraints(spec: Spec, kind: str, clock_mhz: float) -> str:
    """`kind` is "sdc" or "xdc"."""
    return render("clock.sdc", spec=spec, kind=kind, clock_mhz=clock_mhz, bus_clock_mhz=BUS_CLOCK_MHZ)


def _files(spec: Spec, clock_mhz: float, vectors: VectorSet) -> dict[str, tuple[str, str]]:
    """Each role's file name and text."""
    name = spec.name
    facts = {"spec": spec, "pins": core_pins(spec), "clock_mhz": clock_mhz, "clocks": clockings(spec)}
    table = register_table(register_map(spec).values()) if spec.control.registers else ""
    files = {
        "verilog": (f"{name}.v", core_verilog(spec)),
        "spec": (f"{name}_spec.toml", spec_text(spec) + "\n"),
        "datasheet": (
            f"{name}_datasheet.md",
            render("datasheet.md", **facts, flags=FLAG_FIELDS, registers=table),
        ),
        "template": (f"{name}.veo", render("instance.veo", **facts)),
        "vhdl": (f"{name}.vho", vhdl_component(spec)),
        **{kind: (f"{name}.{kind}", constraints(spec, kind, clock_mhz)) for kind in ("sdc", "xdc")},
        **{kind: (f"{name}_coefficients.{kind}", text) for kind, text in coefficient_files(spec).items()},
    }
    if spec.control.registers:
        files["header"] = f"{name}_registers.h", c_header(spec)
        files["rdl"] = f"{name}.rdl", system_rdl(spec)
        files |= {f"driver_{end}": (f"{name}_driver.{end}", text) for end, text in c_driver(spec).items()}
    files["fusesoc"] = (
        f"{name}.core",
        render(
            "fusesoc.core",
            spec=spec,
            version=metadata.version("tiadc"),
            folder=f"{name}_sim/{vectors.name}",
            bench=testbench.FILE_NAME,
            signals=[*vectors.inputs, *vectors.outputs],
        ),
    )
    return files
