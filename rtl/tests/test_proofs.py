"""Each proof holds, reaches its cover statements, and fails on a planted fault."""

import re
from functools import cache

import pytest

from tiadc import Spec
from tiadc.errors import InputError
from tiadc_rtl.export.verilog import core_verilog
from tiadc_rtl.proofs import proof_names, prove
from tiadc_rtl.proofs.nets import find_nets

# Short filters and frames of 8 beats keep the solver quick.
SMALL = Spec.load(
    "paper-10",
    {
        "corrector.taps": 3,
        "corrector.skew_bits": 5,
        "detector.hilbert": "delay",
        "stream.lanes": 8,
        "control.registers": True,
    },
)
FREE_RUNNING = SMALL.replace({"stream.backpressure": False})
TWO_CLOCKS = SMALL.replace({"control.bus_clock": True, "control.reset": "active-low"})
REAL = {
    "paper-10": Spec.load("paper-10"),
    # Induction on the loop looks a whole frame deep.
    "full-10": Spec.load("full-10", {"loop.period": 64, "stream.lanes": 8, "control.registers": True}),
    "free-running": FREE_RUNNING,
    "two clocks": TWO_CLOCKS,
}
verilog = cache(core_verilog)


def planted(spec, module, pattern, replacement):
    body = re.search(rf"^module {module}\(.*?^endmodule", verilog(spec), re.M | re.S)[0]
    faulty, count = re.subn(pattern, replacement, body, count=1, flags=re.S)
    assert count, f"{module} has no {pattern}"
    return verilog(spec).replace(body, faulty)


def tied(instance, port, value):
    """The pattern and replacement that tie an instance's input to a constant."""
    return rf"( {instance} \([^;]*?\.{port}\()[^)]*", rf"\g<1>{value}"


@pytest.mark.parametrize("name", proof_names(SMALL))
def test_it_holds_for_all_time(name, tmp_path):
    verdict = prove(name, SMALL, verilog(SMALL), tmp_path)
    assert (verdict.status, verdict.broken) == ("PASS", [])
    assert name == "stall" or "successful proof by k-induction" in verdict.log


@pytest.mark.parametrize(
    "name",
    ["stream", "bus", *(pytest.param(n, marks=pytest.mark.long) for n in ("stall", "freeze", "table"))],
)
def test_its_cover_statements_are_reached(name, tmp_path):
    verdict = prove(name, SMALL, verilog(SMALL), tmp_path, cover=True)
    assert (verdict.status, verdict.broken) == ("PASS", [])
    assert "Reached cover statement" in verdict.log


@pytest.mark.parametrize("cover", [False, pytest.param(True, marks=pytest.mark.long)])
def test_the_crossing_holds_for_any_two_clocks(cover, tmp_path):
    verdict = prove("crossing", TWO_CLOCKS, verilog(TWO_CLOCKS), tmp_path, cover=cover)
    assert (verdict.status, verdict.broken) == ("PASS", [])


@pytest.mark.long
@pytest.mark.parametrize(("title", "name"), [(t, name) for t in REAL for name in proof_names(REAL[t])])
def test_it_holds_for_other_cores(title, name, tmp_path):
    assert prove(name, REAL[title], verilog(REAL[title]), tmp_path).status == "PASS"


def fault(title, name, module, edit, broken, spec=SMALL, marks=pytest.mark.long):
    return pytest.param(spec, name, module, edit, broken, id=title, marks=marks)


@pytest.mark.parametrize(
    ("spec", "name", "module", "edit", "broken"),
    [
        fault("stall ignored", "stream", "tiadc", tied("stream", "m_tready", 1), "stalled_beat", marks=()),
        fault("gap ignored", "stream", "tiadc", tied("stream", "s_tvalid", 1), "one_step_a_beat"),
        fault("one slot", "stream", "tiadc__stream", (r"queue\[tail\]", "queue[1]"), "in_order"),
        fault(
            "beat repeated",
            "stream",
            "tiadc__stream",
            (r"m_tvalid <= \w+", "m_tvalid <= 1"),
            "one_beat",
            FREE_RUNNING,
        ),
        fault("response dropped", "bus", "tiadc", tied("registers", "s_axil_bready", 1), "b_holds"),
        fault("read dropped", "bus", "tiadc", tied("registers", "s_axil_rready", 1), "r_holds"),
        fault("no errors", "bus", "tiadc__bus", (r"s_axil_rresp <= [^;]+", "s_axil_rresp <= 0"), "r_code"),
        fault(
            "no drain", "crossing", "tiadc__crossing", tied("bus_side", "draining", 0), "drained", TWO_CLOCKS
        ),
        fault(
            "handshake reset by the core",
            "crossing",
            "tiadc__core_side",
            ("asking_synced <= asking_meta", "asking_synced <= asking_meta && !rst"),
            "one_handshake",
            TWO_CLOCKS,
        ),
        fault("block runs on", "stall", "tiadc__engine", tied("chopper", "step", 1), "holds_"),
        fault("always adapts", "freeze", "tiadc__engine", tied("accumulator_skew", "adapt", 1), "skew_holds"),
        fault(
            "no clamp",
            "table",
            "tiadc__accumulator_skew",
            (r"\$signed\(\w+\[\S+\]\) <\s+\$signed\(\S+?\)", "1'b0"),
            "in_range",
        ),
    ],
)
def test_it_fails_on_a_planted_fault(spec, name, module, edit, broken, tmp_path):
    verdict = prove(name, spec, planted(spec, module, *edit), tmp_path)
    assert verdict.status == "FAIL"
    assert any(broken in label for label in verdict.broken), verdict.broken


@pytest.mark.long
def test_a_fault_deeper_than_the_search_is_still_not_proved(tmp_path):
    verdict = prove("freeze", SMALL, planted(SMALL, "tiadc__engine", *tied("guard", "freeze", 0)), tmp_path)
    assert (verdict.status, verdict.broken) == ("UNKNOWN", ["skew_holds"])


@pytest.mark.long
def test_a_cover_statement_that_is_out_of_reach_fails(tmp_path):
    deaf = planted(SMALL, "tiadc", *tied("registers", "s_axil_arvalid", 0))
    verdict = prove("bus", SMALL, deaf, tmp_path, cover=True)
    assert (verdict.status, verdict.broken) == ("FAIL", ["both_at_once", "errors_after_a_stall"])


def test_every_clocked_net_is_found():
    """The `stall` proof is only as complete as this list."""
    text = verilog(SMALL)
    found = {path.rpartition(".")[2] for path, net in find_nets(text, "tiadc").items() if net.is_register}
    assigned = set(re.findall(r"\\?([\w$]+) *(?:\[\d+(?::\d+)?\])? <= ", text))
    assert len(assigned) > 100
    assert assigned <= found


def test_an_unknown_proof_is_refused(tmp_path):
    with pytest.raises(InputError, match="no proof 'bus'"):
        prove("bus", REAL["paper-10"], "", tmp_path)
