"""The fault planter, its player and its proofs, and the scores that the vectors earn."""

import json
import re

import numpy as np
import pytest

from tiadc import Spec, ToolError
from tiadc.vectors import make_sets
from tiadc_cocotb.campaigns.mutation import coverage
from tiadc_cocotb.campaigns.mutation.blocks import run_in_block, run_testbench
from tiadc_cocotb.campaigns.mutation.campaign import Campaign
from tiadc_cocotb.campaigns.mutation.faults import Fault, all_faults, draw, inside, plant_each
from tiadc_cocotb.campaigns.mutation.gates import Gates
from tiadc_cocotb.campaigns.mutation.netlist import Netlist
from tiadc_cocotb.campaigns.mutation.player import Trace
from tiadc_cocotb.campaigns.mutation.proofs import prove
from tiadc_cocotb.campaigns.mutation.score import Outcome, Score
from tiadc_cocotb.campaigns.mutation.survivors import Probes
from tiadc_rtl.export.verilog import core_verilog

SETTINGS = {"adc.bits": 6, "corrector.taps": 3, "corrector.skew_bits": 4, "detector.hilbert": "delay"}
SMALL = Spec.load("paper-10", SETTINGS)


@pytest.fixture(scope="module")
def netlist(tmp_path_factory):
    return Netlist(core_verilog(SMALL), SMALL.name, tmp_path_factory.mktemp("netlist"))


def fault_in(netlist, block, target, port, bit, mode):
    return Fault(netlist.drivers[netlist.wire(f"{block}.{target}")[0]][0], port, bit, mode)


@pytest.fixture(scope="module")
def faults(netlist):
    """Three that only a stall, a gap and a reset can show, then lost resets and a random sample."""
    possible = all_faults(netlist)
    lost_resets = [fault for fault in possible if (fault.port, fault.mode) == ("SRST", "const0")]
    chosen = [
        fault_in(netlist, "stream", "s_tready", "D", 0, "const1"),
        fault_in(netlist, "engine", "position", "EN", 0, "const1"),
        fault_in(netlist, "engine", "position", "SRST", 0, "const0"),
        *draw(possible, 60, seed=0),
        *draw(lost_resets, 12, seed=0),
    ]
    return list(dict.fromkeys(chosen))


@pytest.fixture(scope="module")
def campaign(netlist, faults, tmp_path_factory, icarus, verilator):
    return Campaign(SMALL, netlist, faults, tmp_path_factory.mktemp("campaign"))


@pytest.fixture(scope="module")
def outcomes(campaign):
    return campaign.judge(print)


def test_a_seed_fixes_the_draw(netlist):
    possible = all_faults(netlist)
    assert draw(possible, 50, 1)[:20] == draw(possible, 20, 1) != draw(possible, 20, 2)


def check_player(netlist, faults, campaign, name):
    """Gives each fault's mismatch, having held it to the one that the set's own tb.v finds."""
    (vectors,) = (each for each in campaign.core_sets if each.name == name)
    found = campaign.player.run([vectors], campaign.exported, range(len(faults) + 1))
    assert found[0] is None
    for mismatch, source in zip(found, plant_each(netlist, [None, *faults]), strict=True):
        failure = run_testbench(source, campaign.exported / name)
        assert bool(failure) == bool(mismatch)
        if failure and (place := re.search(r": (\w+), beat (\d+)", failure)):
            assert (place[1], int(place[2])) == mismatch[1:]
    return found[1:]


def test_the_player_gives_the_exported_testbenchs_verdict_to_the_beat(netlist, faults, campaign):
    assert all(check_player(netlist, faults[:12], campaign, "core_controls")[:3])


@pytest.mark.long
def test_so_it_does_on_the_register_bus(tmp_path, icarus, verilator):
    spec = SMALL.replace({"control.registers": True})
    netlist = Netlist(core_verilog(spec), spec.name, tmp_path / "netlist")
    faults = draw(inside(all_faults(netlist), ["bus"]), 12, seed=0)
    assert all("bus" in fault.cell.scope for fault in faults)
    found = check_player(netlist, faults, Campaign(spec, netlist, faults, tmp_path), "core_registers")
    assert sum(each.port.startswith("s_axil_") for each in found if each) >= 6


def check_proofs(netlist, faults, campaign, first=0):
    """No fault that a set shows may be proved to change nothing. Gives how many are shown, and proved."""
    found = campaign.player.run(campaign.core_sets, campaign.exported, range(first + 1, len(faults) + 1))
    gates = Gates(netlist, faults)
    proofs = [prove(gates, fault) for fault in faults[first:]]
    assert [str(fault) for fault, *both in zip(faults[first:], found, proofs, strict=True) if all(both)] == []
    return sum(map(bool, found)), sum(map(bool, proofs))


def test_no_fault_that_the_core_shows_is_proved_to_change_nothing(netlist, faults, campaign):
    assert all(check_proofs(netlist, faults, campaign, first=45))


@pytest.mark.long
def test_nor_is_any_lost_reset_or_any_of_a_large_sample(netlist, tmp_path, verilator):
    possible = all_faults(netlist)
    lost_resets = [fault for fault in possible if (fault.port, fault.mode) == ("SRST", "const0")]
    faults = list(dict.fromkeys([*lost_resets, *draw(possible, 300, seed=1)]))
    assert all(check_proofs(netlist, faults, Campaign(SMALL, netlist, faults, tmp_path)))


def test_every_fault_gets_a_verdict_and_a_reason(faults, outcomes):
    assert [outcome.fault for outcome in outcomes] == [str(fault) for fault in faults]
    assert {"core", "inert", "block"} <= {outcome.verdict for outcome in outcomes}
    assert all(outcome.reason for outcome in outcomes)


def test_with_no_fault_the_core_must_pass(campaign, outcomes):
    path = campaign.exported / "core_tone" / "flags.hex"
    whole = path.read_text()
    path.write_text(whole[:300] + "7f" + whole[302:])
    try:
        with pytest.raises(ToolError, match="with no fault planted"):
            campaign.judge(print)
    finally:
        path.write_text(whole)


def test_a_fault_moves_to_the_same_bit_of_its_block(netlist, campaign, tmp_path):
    (vectors,) = make_sets(SMALL, only=["status"])
    stuck = fault_in(netlist, "engine.status", "skew_acc", "D", 3, "inv")
    failure = run_in_block(netlist, [stuck], vectors, campaign.exported, tmp_path)[stuck]
    expected, got = re.search(r"skew_acc, .* expected (\w+), got (\w+)", failure).groups()
    assert int(expected, 16) ^ int(got, 16) == 1 << 3


def test_a_survivor_is_explained_by_what_it_changed(netlist, faults):
    probes = Probes(netlist, faults)
    never, always = np.zeros(len(probes.nets), bool), np.ones(len(probes.nets), bool)
    assert probes.explain(faults[0], Trace(never, always, never)) == ("not excited", "the bit is never 0")
    assert probes.explain(faults[0], Trace(always, never, never))[0] == "masked"


def test_a_trace_finds_the_register_that_a_fault_changes(netlist, faults, campaign):
    sound, faulty = campaign.player.trace(campaign.core_sets[:1], campaign.exported, [0, 2])
    assert not sound.changed.any()
    kind, reason = Probes(netlist, faults).explain(faults[1], faulty)
    assert kind == "absorbed"
    assert "engine" in reason


def test_survivors_count_and_inert_faults_do_not(tmp_path):
    verdicts = ["core"] * 6 + ["block", "survived", "inert", "inert"]
    score = Score(SMALL, "", 1, 99, [Outcome("here", "", each, "masked", "why") for each in verdicts], {})
    assert (score.percent("core"), score.percent("core", "block")) == (75, 87.5)
    assert "Survived: here\n  masked: why" in score.text()
    score.write(tmp_path)
    assert len(json.loads((tmp_path / "mutation.json").read_text())["outcomes"]) == 10


def test_a_point_is_covered_if_any_set_covers_it():
    def data(*counts):
        pages = ["v_toggle/m", "v_toggle/m", "v_branch/m"]
        return "".join(
            f"C '\1l\2{line}\1page\2{page}\1o\2x__0241\1h\2top' {count}\n"
            for line, (page, count) in enumerate(zip(pages, counts, strict=True))
        )

    merged = coverage.merge([data(0, 0, 3), data(1, 0, 0)])
    assert merged == {"line": (1, []), "toggle": (2, ["top, line 1: x$1"])}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*(f"--set={key}={value}" for key, value in SETTINGS.items()), "--only", "bus"], "no module 'bus'"),
        (["--faults", "0"], "--faults"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message, icarus, verilator):
    outcome = cli("mutate", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.long
@pytest.mark.parametrize("preset", ["paper-10", "full-10"])
def test_the_sets_catch_98_percent(cli, preset, icarus, verilator, tmp_path):
    outcome = cli("mutate", preset, "-o", tmp_path, "--json")
    facts = outcome.json
    assert outcome.status == 0
    assert facts["faults"] - facts["inert"] >= 300
    assert facts["percent"] >= 98
    assert facts["coverage"]["line"]["percent"] > 95
    assert json.loads((tmp_path / "mutation.json").read_text())["survivors"] == facts["survivors"]
