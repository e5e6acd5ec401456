"""The proofs that a fault changes nothing, on designs small enough to know the answers."""

import itertools
import operator

import pytest

from tiadc_cocotb.campaigns.mutation.faults import Fault
from tiadc_cocotb.campaigns.mutation.gates import Gates
from tiadc_cocotb.campaigns.mutation.logic import Logic, operate
from tiadc_cocotb.campaigns.mutation.netlist import Netlist
from tiadc_cocotb.campaigns.mutation.proofs import prove

OPERATORS = {
    "$add": operator.add,
    "$sub": operator.sub,
    "$mul": operator.mul,
    "$and": operator.and_,
    "$or": operator.or_,
    "$xor": operator.xor,
    "$lt": operator.lt,
    "$le": operator.le,
    "$gt": operator.gt,
    "$ge": operator.ge,
    "$eq": operator.eq,
    "$ne": operator.ne,
    "$neg": lambda a, b: -a,
    "$not": lambda a, b: ~a,
    "$sshr": lambda a, b: a >> b % 8,
    "$reduce_or": lambda a, b: a != 0,
    "$reduce_and": lambda a, b: a % 16 == 15,
    "$logic_not": lambda a, b: a == 0,
}

DESIGN = """\
module toy(input clk, input rst, input en, input [3:0] a, output [3:0] y, output high, output rare, output z);
  reg [4:0] doubled = 0;
  reg [4:0] later = 0;
  reg [3:0] clamped = 0;
  reg [23:0] count = 0;
  reg parked = 0;
  reg primed = 0;
  wire [3:0] limited;
  assign limited = a > 4'd9 ? 4'd9 : a;
  always @(posedge clk) begin
    if (en) doubled <= a + a;
    if (rst) doubled <= 0;
  end
  always @(posedge clk) begin
    if (en) later <= doubled;
    if (rst) later <= 0;
  end
  always @(posedge clk) begin
    if (en) clamped <= limited;
    if (rst) clamped <= 0;
  end
  always @(posedge clk) begin
    if (en) count <= count + 24'd1;
    if (rst) count <= 0;
  end
  always @(posedge clk) begin
    if (en) parked <= a[0];
    if (rst) parked <= 0;
  end
  always @(posedge clk) begin
    if (en) primed <= 1;
    if (rst) primed <= 0;
  end
  assign z = parked & primed;
  assign y = later[3:0];
  assign high = clamped > 4'd10;
  assign rare = &count;
endmodule
"""


def bits(value, width):
    return [value >> at & 1 for at in range(width)]


@pytest.mark.parametrize("kind", OPERATORS)
@pytest.mark.parametrize("signed", [False, True])
def test_the_gates_compute_what_python_does(kind, signed):
    for a, b, width in itertools.product(range(16), range(8), (2, 6)):
        a, b = a - 8 * signed, b - 4 * signed
        result = operate(Logic(), kind, {"A": bits(a, 4), "B": bits(b, 3)}, signed, width)
        assert result == bits(int(OPERATORS[kind](a, b)), width), (a, b, width)


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    return Netlist(DESIGN, "toy", tmp_path_factory.mktemp("toy"))


@pytest.mark.parametrize(
    ("target", "port", "bit", "mode", "proof"),
    [
        ("later", "D", 0, "const0", "constant"),
        ("later", "D", 0, "const1", None),
        ("doubled", "D", 4, "inv", "unused"),
        ("doubled", "D", 3, "inv", None),
        ("doubled", "EN", 0, "const1", None),
        ("later", "SRST", 0, "const0", None),
        ("parked", "SRST", 0, "const0", "induction"),  # it is hidden until it has loaded
        ("parked", "EN", 0, "const1", None),
        ("primed", "SRST", 0, "const0", "induction"),  # `parked` is still reset
        ("clamped", "D", 0, "inv", "induction"),  # it would show on a 10, which the clamp rules out
        ("clamped", "D", 1, "const1", None),
        ("count", "D", 23, "const0", None),  # no run is long enough to show it
    ],
)
def test_only_what_changes_nothing_is_proved(toy, target, port, bit, mode, proof):
    (cell,) = (each for each in toy.cells if each.is_register and each.target == target)
    fault = Fault(cell, port, bit, mode)
    assert prove(Gates(toy, [fault]), fault) == proof
