"""Our models of the block RAMs, against the memories that Yosys maps onto them."""

import json
import subprocess

import pytest

from tiadc import Spec
from tiadc_rtl.synthesis.flow import synthesis_steps
from tiadc_rtl.synthesis.netlist import with_cell_models
from tiadc_rtl.synthesis.yowasp import run_tool

SHAPES = [(4, 12), (9, 11), (18, 10), (36, 9), (72, 9)]  # bits of a word and of an address
PORTS = "input clk, write, read, input [11:0] to, from, input [71:0] data, output [138:0] words"
RAM = """
  reg [{top}:0] ram{top} [0:{last}];
  reg [{top}:0] word{top};
  always @(posedge clk) if (write) ram{top}[to[{high}:0]] <= data[{top}:0];
  always @(posedge clk) if (read) word{top} <= ram{top}[from[{high}:0]];
"""
BODY = "".join(RAM.format(top=bits - 1, high=depth - 1, last=2**depth - 1) for bits, depth in SHAPES)
BODY += "assign words = {word3, word8, word17, word35, word71};\nendmodule\n"
# A few addresses, spread over every bit, so that reads meet writes often.
BENCH = """
module bench;
  reg clk = 0, write = 1, read = 0;
  reg [11:0] to, from = 0;
  reg [71:0] data;
  wire [138:0] wanted, got;
  integer turn, equal = 0;
  source source(clk, write, read, to, from, data, wanted);
  mapped mapped(.clk(clk), .write(write), .read(read), .to(to), .from(from), .data(data), .words(got));
  initial begin
    for (turn = 0; turn < 300; turn = turn + 1) begin
      to = (turn < 16 ? turn : $random & 15) * 1229;
      from = ($random & 15) * 1229;
      data = {$random, $random, $random};
      if (turn >= 16) {write, read} = $random | (turn == 16);
      #1 clk = 1;
      #1 clk = 0;
      equal = equal + (turn >= 16 && ^got !== 1'bx && got === wanted);
    end
    $display("%0d", equal);
  end
endmodule
"""


@pytest.mark.long
@pytest.mark.parametrize(("target", "cell"), [("ecp5", "DP16KD"), ("xc7", "RAMB18E1")])
def test_a_mapped_ram_reads_what_was_written(target, cell, icarus, tmp_path):
    (tmp_path / "core.v").write_text(f"module mapped({PORTS});{BODY}")
    run_tool("yosys", ["-q", "-p", synthesis_steps("mapped", target, netlist=True)], tmp_path)
    cells = json.loads((tmp_path / "cells.json").read_text())["design"]["num_cells_by_type"]
    assert cells[cell] >= 4
    netlist = with_cell_models(Spec.load(), target, (tmp_path / "netlist.v").read_text(), cells)
    (tmp_path / "all.v").write_text(f"{netlist}module source({PORTS});{BODY}{BENCH}")
    subprocess.run(
        [icarus.executable, "-g2012", "-s", "bench", "-o", "all.vvp", "all.v"], cwd=tmp_path, check=True
    )
    assert subprocess.check_output([icarus.runtime, "all.vvp"], cwd=tmp_path, text=True).split() == ["284"]
