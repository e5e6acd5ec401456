"""The SystemRDL map, the VHDL component, the constraints and the C driver, each given to its reader."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from systemrdl import RDLCompiler, warnings
from systemrdl.messages import MessagePrinter

from tiadc import Spec
from tiadc.converter import Converter
from tiadc.registers import register_map, reset_values
from tiadc.spec.interfaces import stream_ports
from tiadc.suite import SIGNALS
from tiadc.vectors.hexfile import little_endian
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export.delivery import constraints
from tiadc_rtl.export.register_files import c_driver, c_header, system_rdl
from tiadc_rtl.export.verilog import core_verilog
from tiadc_rtl.export.vhdl import vhdl_component

OPTIONS = {"control.interrupt": True, "control.bus_clock": True, "stream.tlast": True}
SPECS = {
    "full": Spec.load("full-10", {"loop.initial_skew": -0.01}),
    "spectral": Spec.load("spectral-12", OPTIONS | {"adc.channels": 4, "corrector.terms": 4}),
    "paper": Spec.load("paper-10", {"control.registers": True, "name": "entity"}),
}
OK, TIMED_OUT, WRONG_CORE, WRONG_SAVE, UNSUPPORTED = range(5)


class Strict(MessagePrinter):
    def emit_message(self, lines):
        pytest.fail("\n".join(lines))


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_systemrdl_gives_the_map_back(spec, tmp_path):
    (tmp_path / "map.rdl").write_text(system_rdl(spec), encoding="ascii")
    compiler = RDLCompiler(message_printer=Strict(), warning_flags=warnings.ALL)
    compiler.compile_file(str(tmp_path / "map.rdl"))
    read = {each.inst_name: each for each in compiler.elaborate().top.registers()}
    assert {
        name: (
            each.absolute_address,
            each.has_sw_writable,
            sum(field.get_property("reset") << field.lsb for field in each.fields()),
        )
        for name, each in read.items()
    } == {
        name: (each.address, each.writable, reset_values(spec)[name])
        for name, each in register_map(spec).items()
    }
    assert [field.width for field in read["FREEZE"].fields()] == [1]
    loads = {field.inst_name for field in read["COMMAND"].fields() if field.inst_name.startswith("LOAD_")}
    assert loads == {f"LOAD_{name.upper()}" for name in spec.frame.estimates}
    if spec.control.interrupt:
        assert {field.get_property("onwrite").name for field in read["IRQ_STATUS"].fields()} == {"woclr"}


@pytest.mark.parametrize("standard", ["93", "08"])
@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_ghdl_takes_an_instance_of_the_component(spec, standard, tmp_path):
    if not shutil.which("ghdl"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("GHDL is not installed")
    pins = [pin for pin in core_pins(spec) if not pin.name.startswith("ctl_")]
    kinds = ["std_logic" if pin.width == 1 else f"std_logic_vector({pin.width - 1} downto 0)" for pin in pins]
    ports = "; ".join(
        f"{pin.name}: {'in' if pin.is_input else 'out'} {kind}" for pin, kind in zip(pins, kinds, strict=True)
    )
    component = re.search(r"component (\S+) is", text := vhdl_component(spec))[1]
    (tmp_path / "core.vho").write_text(text, encoding="ascii")
    (tmp_path / "top.vhd").write_text(
        f"library ieee; use ieee.std_logic_1164.all; use work.{spec.name}_pkg.all;\n"
        f"entity top is port ({ports}); end;\narchitecture wired of top is begin\n"
        f"core: {component} port map ({', '.join(f'{pin.name} => {pin.name}' for pin in pins)});\nend;\n"
    )
    done = subprocess.run(
        ["ghdl", "-a", f"--std={standard}", "core.vho", "top.vhd"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(("kind", "option"), [("sdc", ""), ("xdc", "-datapath_only ")])
def test_the_constraints_bound_the_paths_between_the_clocks(kind, option):
    lines = constraints(SPECS["spectral"], kind, 250).splitlines()
    assert "create_clock -name s_axil_clk -period 10.0000 [get_ports s_axil_clk]" in lines
    for source, sink in (("clk", "s_axil_clk"), ("s_axil_clk", "clk")):
        assert f"set_max_delay {option}-from [get_clocks {source}] -to [get_clocks {sink}] 4.0000" in lines


def compiled_driver(spec, folder):
    files = {"registers.h": c_header(spec), **{f"driver.{end}": text for end, text in c_driver(spec).items()}}
    for name, text in files.items():
        (folder / f"{spec.name}_{name}").write_text(text, encoding="ascii")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    subprocess.run(["cc", *flags, "-c", f"{spec.name}_driver.c", "-o", "driver.o"], cwd=folder, check=True)
    return folder / "driver.o"


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_the_driver_is_strict_c(spec, tmp_path):
    assert compiled_driver(spec, tmp_path).stat().st_size


def test_the_manuals_examples_compile_and_load(root, tmp_path):
    compiled_driver(SPECS["full"], tmp_path)
    (tmp_path / "example.c").write_text(
        re.search(r"```c\n(.*?)```", (root / "docs/handover.md").read_text(), re.S)[1]
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-c", "example.c"], cwd=tmp_path, check=True)
    page = (root / "docs/block-design.md").read_text()
    (tmp_path / "rfsoc.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    ports = stream_ports(Spec.load(tmp_path / "rfsoc.toml"))
    assert [(port.width, port.padding) for port in ports] == [(128, 2), (128, 0)]


def run_driver(spec, codes, lock_us, verilator, folder):
    port = stream_ports(spec)[0]
    (folder / "beats.bin").write_bytes(little_endian(codes.reshape(-1, port.lanes), port))
    (folder / "core.v").write_text(core_verilog(spec))
    shutil.copy(Path(__file__).with_name("driver_harness.cpp"), folder)
    build = [
        "--cc",
        "--exe",
        "--build",
        "--prefix",
        "Vcore",
        "--Mdir",
        ".",
        "-CFLAGS",
        f"-DBEAT_BYTES={port.width // 8}",
    ]
    sources = ["core.v", "driver_harness.cpp", compiled_driver(spec, folder)]
    subprocess.run(
        [verilator.executable, *build, *sources], cwd=folder, env=verilator.environment, check=True
    )
    printed = subprocess.check_output([folder / "Vcore", "beats.bin", str(lock_us)], cwd=folder, text=True)
    return {name: [*map(int, words)] for name, *words in map(str.split, printed.splitlines())}


@pytest.mark.parametrize(
    ("preset", "keys", "signal"),
    [
        ("full-10", {"detector.hilbert": "three-tap", "loop.period": 256}, "low tone"),
        pytest.param("spectral-10", {"adc.channels": 4}, "four carriers", marks=pytest.mark.long),
    ],
)
def test_the_driver_works_the_verilated_core(preset, keys, signal, verilator, tmp_path):
    spec = Spec.load(preset, keys)
    converter = Converter.drawn(spec.adc.bits, spec.adc.channels, seed=1)
    said = run_driver(spec, converter.sample(SIGNALS[signal], 1 << 22), 20_000, verilator, tmp_path)
    reacquires = "reacquire" in spec.frame.strobes
    assert {name: words[0] for name, words in said.items() if name != "reacquired_in_us"} == {
        "start_with_no_core": WRONG_CORE,
        "start_with_no_samples": TIMED_OUT,
        "slept_us": 25,
        "lock_when_frozen": TIMED_OUT,
        "restore_anothers": WRONG_SAVE,
        "reacquire": OK if reacquires else UNSUPPORTED,
        **dict.fromkeys(["start", "lock", "saved", "after_reset", "restore", "restored", "reacquired"], OK),
    }
    assert said["restored"] == said["saved"] != said["after_reset"]
    assert (said["reacquired_in_us"][0] > 100) == reacquires

    copies = [each for each in register_map(spec).values() if each.kind == "copy"]
    for moment in ("saved", "reacquired"):
        skews = [word for each, word in zip(copies, said[moment][1:], strict=True) if each.subject == "skew"]
        found = spec.frame.estimates["skew"].decode(np.array(skews))
        assert found == pytest.approx(np.array(converter.skew)[1:] - converter.skew[0], abs=1e-3)
