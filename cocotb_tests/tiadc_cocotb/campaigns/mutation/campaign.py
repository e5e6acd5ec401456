"""Takes a sample of faults through the core's sets, the proofs, and the blocks' sets."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tiadc.errors import ToolError
from tiadc.spec import Spec
from tiadc.support.files import scratch_directory
from tiadc.vectors import make_sets
from tiadc_cocotb.campaigns.mutation import coverage
from tiadc_cocotb.campaigns.mutation.blocks import run_in_block
from tiadc_cocotb.campaigns.mutation.faults import Fault, all_faults, draw, inside, plant
from tiadc_cocotb.campaigns.mutation.gates import Gates
from tiadc_cocotb.campaigns.mutation.netlist import Netlist
from tiadc_cocotb.campaigns.mutation.player import Player
from tiadc_cocotb.campaigns.mutation.proofs import PROOFS, by_structure, prove
from tiadc_cocotb.campaigns.mutation.score import Outcome, Score, Verdict
from tiadc_cocotb.campaigns.mutation.survivors import Probes
from tiadc_cocotb.runner.simulators import SIMULATORS, find_simulator
from tiadc_rtl.export.vector_sets import export_sets
from tiadc_rtl.export.verilog import core_verilog

# The player knows one clock, a plain reset and the columns of a set. These keys only add to the core's edge.
PLAIN_EDGE = {
    "control.reset": "active-high",
    "control.bus_clock": False,
    "control.interrupt": False,
    "control.initial_values": True,
    "stream.tlast": False,
    "stream.tuser_bits": 0,
}


def mutate(
    spec: Spec,
    faults: int,
    seed: int,
    *,
    only: Sequence[str] = (),
    with_coverage: bool = True,
    announce: Callable[[str], object] = lambda stage: None,
) -> Score:
    """Score the sets that `tiadc vectors` exports by default. `seed` draws the faults and nothing else.

    `only` names the modules to plant them in.
    """
    if changed := {key: value for key, value in PLAIN_EDGE.items() if spec[key] != value}:
        announce(f"Leaving {', '.join(changed)} at the default, since the score does not cover that logic")
        spec = spec.replace(changed)
    for name in SIMULATORS:
        find_simulator(name)
    with scratch_directory("mutate") as folder:
        verilog = core_verilog(spec)
        announce("Reading the core")
        netlist = Netlist(verilog, spec.name, folder / "netlist")
        possible = inside(all_faults(netlist), only)
        drawn = draw(possible, faults, seed)
        announce(f"Building one core with {faults} faults to choose from")
        campaign = Campaign(spec, netlist, drawn, folder)
        with ThreadPoolExecutor(1) as pool:  # the proofs leave a processor free
            arguments = (
                netlist.folder / "source.v",
                campaign.core_sets,
                campaign.exported,
                folder / "coverage",
            )
            measuring = pool.submit(coverage.measure, *arguments) if with_coverage else None
            outcomes = campaign.judge(announce)
            covered = measuring.result() if measuring else {}
    return Score(spec, verilog, seed, len(possible), outcomes, covered, only)


class Campaign:
    def __init__(self, spec: Spec, netlist: Netlist, faults: list[Fault], folder: Path) -> None:
        self._netlist, self._folder = netlist, folder
        self._numbers = {fault: number for number, fault in enumerate(faults, 1)}
        self._sets = {each.name: each for each in make_sets(spec)}
        self._probes = Probes(netlist, faults)
        self.core_sets = [each for each in self._sets.values() if each.interface.block == "core"]
        self.exported = folder / "vectors"
        export_sets(self._sets.values(), self.exported)
        source = plant(netlist, faults, self._probes.nets)
        self.player = Player(spec, source, folder / "player", len(self._probes.nets))

    def judge(self, announce: Callable[[str], object]) -> list[Outcome]:
        announce("Running the core's sets")
        if failure := self.player.run(self.core_sets, self.exported, [0])[0]:
            raise ToolError(f"with no fault planted, the core fails {failure.set}. Run `tiadc cosim` first.")
        outcomes: dict[Fault, Outcome] = {}

        def record(fault: Fault, verdict: Verdict, kind: str | None, reason: str) -> None:
            statement = self._netlist.statement(fault.cell)
            outcomes[fault] = Outcome(str(fault), statement, verdict, kind, reason)

        def remaining() -> dict[Fault, int]:
            return {fault: number for fault, number in self._numbers.items() if fault not in outcomes}

        def set_aside(prover: Callable[[Gates, Fault], str | None]) -> None:
            for fault in remaining():
                if proof := prover(gates, fault):
                    record(fault, "inert", proof, PROOFS[proof])

        gates = Gates(self._netlist, self._numbers)
        set_aside(by_structure)
        mismatches = self.player.run(self.core_sets, self.exported, list(remaining().values()))
        for fault, found in zip(remaining(), mismatches, strict=True):
            if found:
                record(fault, "core", None, f"{found.set}: {found.port}, beat {found.beat}")

        announce(f"Trying to prove that the {len(remaining())} left change nothing")
        set_aside(prove)

        announce(f"Running the blocks' sets on the {len(remaining())} left")
        tried: dict[Fault, str | None] = {}
        for name, vectors in self._sets.items():
            if own := [fault for fault in remaining() if name in fault.cell.scope]:
                tried |= run_in_block(self._netlist, own, vectors, self.exported, self._folder / name)
        for fault, caught in tried.items():
            if caught:
                record(fault, "block", None, caught)

        announce(f"Tracing the {len(remaining())} that survive")
        traces = self.player.trace(self.core_sets, self.exported, list(remaining().values()))
        for fault, trace in zip(remaining(), traces, strict=True):
            kind, reason = self._probes.explain(fault, trace)
            alone = "Its block's set passes too" if fault in tried else "No block on its own has this place"
            record(fault, "survived", kind, f"under the core's sets, {reason}. {alone}.")
        return [outcomes[fault] for fault in self._numbers]
