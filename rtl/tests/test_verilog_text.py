"""The Verilog as a reviewer and other tools read it."""

import re
import subprocess
from functools import cache

import pyslang
import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.back import verilog as backend
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from tiadc import Spec
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export.verilog import convert, core_verilog
from tiadc_rtl.proofs.nets import find_nets
from tiadc_rtl.synthesis.yowasp import run_tool

EVERY_OPTION = {
    "corrector.taps": 5,
    "corrector.skew_bits": 5,
    "control.registers": True,
    "stream.tlast": True,
    "stream.tuser_bits": 70,
    "control.interrupt": True,
    "control.bus_clock": True,
    "control.reset": "active-low",
    "control.initial_values": False,
}
SPECS = {
    "spectral": Spec.load("spectral-10", {"adc.channels": 4}),
    "full": Spec.load("full-10"),
    "options": Spec.load("paper-10", EVERY_OPTION),
}


@cache
def text_of(name):
    return core_verilog(SPECS[name])


@pytest.fixture(params=SPECS)
def text(request):
    return text_of(request.param)


def test_no_net_has_a_made_up_name(text):
    names = [path.rpartition(".")[2] for path in find_nets(text, "tiadc")]
    assert len(names) > 300
    assert "\\" not in text
    vague = [name for name in names if re.search(r"^(_|unused|signal|stage|delayed|port_?\d)|rtlil", name)]
    assert len(vague) < len(names) / 100, vague


def test_a_delay_is_named_after_its_source_and_its_length():
    for later, earlier in re.findall(r"(codes_\d_d\d+) <= (codes_\d(?:_d\d+)?);", text_of("full")):
        root, _, beats = earlier.partition("_d")
        assert later == f"{root}_d{int(beats or 0) + 1}"
    assert "codes_0_d4 <= codes_0_d3;" in text_of("full")


def test_each_module_says_its_job_and_its_latency(text):
    assert text.isascii() and text.startswith("// SPDX-License-Identifier: MIT\n")
    assert "\n`timescale 1ns / 1ps\n" in text
    commented = re.findall(r"^// [A-Z].*\n(?://.*\n)*?// Latency: .*\n(?://.*\n)?module (\w+)", text, re.M)
    assert commented == re.findall(r"^module (\w+)", text, re.M)


def test_slang_accepts_it(text):
    compilation = pyslang.ast.Compilation()
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(text))
    assert [each.name for each in compilation.getRoot().topInstances] == ["tiadc"]
    assert [str(each.code) for each in compilation.getAllDiagnostics() if each.isError()] == []


def test_verilators_lint_accepts_it(text, verilator, tmp_path):
    (tmp_path / "tiadc.v").write_text(text)
    command = [verilator.executable, "--lint-only", "-Wall", "tiadc.v"]
    done = subprocess.run(command, cwd=tmp_path, env=verilator.environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_yosys_accepts_it(tmp_path):
    (tmp_path / "tiadc.v").write_text(text_of("options"))
    script = "read_verilog tiadc.v; hierarchy -check -top tiadc; proc; check -assert"
    assert run_tool("yosys", ["-q", "-p", script], tmp_path).stdout == ""


def test_without_initial_values_there_are_none():
    pattern = r"\binitial begin|\breg\b.* = "
    assert re.search(pattern, text_of("full"))
    assert not re.search(pattern, text_of("options"))


def test_without_initial_values_a_ram_stays_a_ram():
    class Ram(wiring.Component):
        high: wiring.In(1)
        low: wiring.In(2)

        def elaborate(self, platform):
            m = Module()
            m.submodules.ram = ram = Memory(shape=2, depth=8, init=[])
            port = ram.write_port()
            m.d.comb += [port.addr.eq(Cat(self.low, self.high)), port.data.eq(self.low), port.en.eq(1)]
            return m

    text = convert(Ram(), "top", initial_values=False)
    assert "reg [1:0] ram [7:0];" in text and "ram[{high, low}] <= low;" in text


def test_every_interface_port_has_vivados_attribute():
    text = text_of("options")
    marked = {
        port: info for info, port in re.findall(r'INFO = "(.*)" \*\)\n(?: +\(\*.*\n)?.* (\w+),?\n', text)
    }
    pins = [pin.name for pin in core_pins(SPECS["options"])]
    assert set(marked) == {name for name in pins if re.match(r"clk|rst|irq|[sm]_axi", name)}
    assert marked["s_axis_tdata"] == "xilinx.com:interface:axis:1.0 s_axis TDATA"
    assert marked["s_axil_rready"] == "xilinx.com:interface:aximm:1.0 s_axil RREADY"
    assert marked["s_axil_rst_n"] == "xilinx.com:signal:reset:1.0 s_axil_rst_n RST"
    assert '"ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst_n"' in text
    assert '"ASSOCIATED_BUSIF s_axis:m_axis:s_axil, ASSOCIATED_RESET rst"' in text_of("full")
    assert text.count("POLARITY ACTIVE_LOW") == 2


class Traps(wiring.Component):
    """Expressions whose value changes if Verilog widens them, or takes away their sign."""

    a: wiring.In(3)
    b: wiring.In(5)
    c: wiring.In(1)
    y: wiring.Out(8).array(11)

    def elaborate(self, platform):
        m, a, b, c = Module(), self.a, self.b, self.c
        s, wire = a.as_signed(), Signal(4)
        m.d.comb += wire.eq(a * b)
        values = [
            ~a + b,
            b.word_select(c, 2) + a,
            (~a == b) | c,
            Mux(~c, ~a, b),
            (a + b)[:3],
            ((s >> b[:2]) + b)[1:],
            Mux(c, s - 1, b) ^ ~a,
            (~a & b).any() + (a > s),
            (s * s)[:4] | (-a)[:4],
            (a << b[:2])[:3] + wire,
            ~(~(a[0] & c) | ~b.all()).replicate(3),
        ]
        m.d.comb += [port.eq(value) for port, value in zip(self.y, values, strict=True)]
        return m


def test_tidying_changes_no_value(tmp_path, monkeypatch):
    monkeypatch.setenv("AMARANTH_USE_YOSYS", "builtin")
    (tmp_path / "both.v").write_text(backend.convert(Traps(), name="raw") + convert(Traps(), "tidy"))
    script = (
        "read_verilog both.v; proc; miter -equiv -flatten raw tidy both; sat -verify -prove trigger 0 both"
    )
    assert "SUCCESS" in run_tool("yosys", ["-p", script], tmp_path).stdout
