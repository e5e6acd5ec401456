"""Wraps a core in a proof's properties, and runs the solver on it."""

import re
from pathlib import Path
from typing import NamedTuple

from tiadc import registers
from tiadc.errors import InputError, ToolError
from tiadc.spec import Spec
from tiadc.spec.interfaces import core_interface
from tiadc.support.files import write_text
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.core.crossing import TIMEOUT
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export.templating import render
from tiadc_rtl.proofs.catalogue import catalogue
from tiadc_rtl.proofs.nets import Net, find_nets
from tiadc_rtl.synthesis.yowasp import run_tool


class Verdict(NamedTuple):
    """`FAIL` has a trace from reset. `UNKNOWN` means that induction did not close, which proves nothing."""

    status: str  # PASS, FAIL or UNKNOWN
    broken: list[str]  # the labels of failed assertions, or of cover statements not reached
    log: str


def prove(name: str, spec: Spec, verilog: str, folder: Path, *, cover: bool = False) -> Verdict:
    """Prove the assertions for all time, or with `cover` reach each cover statement. Works in `folder`."""
    proofs = catalogue(spec)
    if name not in proofs:
        raise InputError(f"this core has no proof {name!r}. It has {', '.join(proofs)}.")
    proof = proofs[name]
    # What holds for one clock from any state needs no induction.
    mode = "cover" if cover else "bmc" if proof.stalled else "prove"
    depth = proof.cover if cover else proof.induction
    write_text(folder / "core.v", verilog)
    write_text(folder / f"{name}.sv", _harness(name, spec, find_nets(verilog, spec.name), cover))
    job = f"{name}_{mode}.sby"
    write_text(
        folder / job, render("proofs/job.sby", name=name, spec=spec, mode=mode, depth=depth, proof=proof)
    )
    log = run_tool("sby", ["-f", job], folder, check=False).stdout
    done = re.search(r"DONE \((PASS|FAIL|UNKNOWN),", log)
    if not done:
        raise ToolError(f"the proof {name} could not run. Its log ends:\n{log[-2000:]}")
    # Induction's own failures may start from a state that cannot be reached.
    real = re.sub(r".*engine_0\.induction.*", "", log) if done[1] == "FAIL" else log
    broken = re.findall(r"(?:Assert failed in|Unreached cover statement at) proof: (\w+)", real)
    return Verdict(done[1], sorted(set(broken)), log)


def _harness(name: str, spec: Spec, nets: dict[str, Net], cover: bool) -> str:
    probed: dict[str, Net] = {}

    def net(path: str) -> str:
        if path not in nets:
            raise InputError(f"the proof {name} reads {path}, which this Verilog does not have.")
        probed[path] = nets[path]
        return f"\\dut.{path} "

    properties = render(
        f"proofs/{name}.sv",
        spec=spec,
        net=net,
        nets=nets,
        interface=core_interface(spec),
        bus=registers,
        clocks=clockings(spec),
        timeout=TIMEOUT,
        cover=cover,
    )
    return render(
        "proofs/harness.sv",
        spec=spec,
        pins=core_pins(spec),
        clocks=clockings(spec),
        probed=probed,
        proof=catalogue(spec)[name],
        properties=properties,
        cover=cover,
    )
