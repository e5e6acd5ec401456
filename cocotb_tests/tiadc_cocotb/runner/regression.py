"""The cocotb regression: vector sets, played on the Verilog under each simulator."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.support import processes
from tiadc.support.files import scratch_directory, write_text
from tiadc.support.ledger import delivering
from tiadc.vectors import VectorSet, find_sets, make_sets, read_set, write_set
from tiadc.vectors.sets import DEFAULT_SEED, checked_seed, select_names
from tiadc_cocotb.runner.designs import Design, blocks_design, core_design
from tiadc_cocotb.runner.simulation import simulate
from tiadc_cocotb.runner.simulators import SIMULATORS, Simulator, find_simulator
from tiadc_cocotb.runner.verdict import Case, Report

JUNIT_FILE = "results.xml"
LEDGER_OWNER = "cosim"
ICARUS_BEATS = 20_000  # it takes some hundreds of beats a second through a core with the spectral estimator

_Sets = dict[Path, VectorSet]


def cosimulate(
    source: Spec | Path,
    simulators: Iterable[str] | None = None,
    *,
    rtl: Path | None = None,
    only: Sequence[str] = (),
    seed: int = DEFAULT_SEED,
    directory: Path | None = None,
    waves: bool = False,
    progress: Callable[[str], object] = lambda line: None,
) -> Report:
    """Hold the Verilog against a spec's vector sets, or against those in a folder, each with its own spec.

    With `rtl`, the core's sets run on that file in place of the generated core. `only` chooses sets as
    `make_sets` does. `directory` receives JUnit XML, logs and, with `waves`, waveforms. A mismatch is in
    the report; bad input, a missing simulator and a file that does not compile raise.

    With no `simulators` named, both run, but the spectral estimator's long sets are left to Verilator.
    """
    found = [find_simulator(name) for name in dict.fromkeys(SIMULATORS if simulators is None else simulators)]
    checked_seed(seed)
    if waves and not directory:
        raise InputError("waveforms need a folder to go into. Give `directory`.")
    delivery = delivering(directory, LEDGER_OWNER, adding=True) if directory else nullcontext()
    with delivery as stage, scratch_directory("cosim") as scratch:
        groups = _groups(_choose_sets(source, only, seed, bool(rtl), scratch / "vectors"))

        every = {folder: each for sets in groups.values() for folder, each in sets.items()}
        spared = {
            folder: each.name for folder, each in every.items() if simulators is None and _is_slow(each)
        }

        def run(title: str, design: Design, simulator: Simulator) -> tuple[list[Case], list[Path]]:
            label = f"{simulator.name}-{title}"
            keep = stage / label if stage else None
            left_out = spared if simulator.name == "icarus" else {}
            played = {folder: each for folder, each in groups[title].items() if folder not in left_out}
            if not played:
                return [], []
            cases, kept = simulate(
                design, list(played), simulator, scratch / label, seed=seed, waves=waves, keep=keep
            )
            cases += _unplayed(played, cases, simulator.name)
            progress(f"{label}: {sum(case.passed for case in cases)} of {len(cases)} passed")
            return cases, kept

        pool, runs = ThreadPoolExecutor(os.cpu_count()), []
        try:
            for title, sets in groups.items():
                progress(f"{title}: {len(sets)} vector set{'s' * (len(sets) > 1)}")
                first = next(iter(sets.values()))
                if first.interface.block == "core":
                    design = core_design(first.spec, scratch / title, rtl)
                else:
                    design = blocks_design(sets, scratch / title)
                runs += [pool.submit(run, title, design, simulator) for simulator in found]
            results = [each.result() for each in runs]
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            processes.stop_all()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

        names = [JUNIT_FILE, *(path.name for _, kept in results for path in kept)]
        files = [directory / name for name in names] if directory else []
        report = Report([case for cases, _ in results for case in cases], files, tuple(spared.values()))
        if stage:
            write_text(stage / JUNIT_FILE, report.junit())
    return report


def _is_slow(vectors: VectorSet) -> bool:
    return vectors.spec.loop.estimator == "spectral" and vectors.beats > ICARUS_BEATS


def _choose_sets(
    source: Spec | Path, only: Sequence[str], seed: int, core_only: bool, scratch: Path
) -> _Sets:
    if isinstance(source, Spec):
        made = make_sets(source, seed, only or (["core"] if core_only else []))
        sets = {write_set(vectors, scratch): vectors for vectors in made}
    else:
        sets = {folder: read_set(folder) for folder in find_sets(Path(source))}
        known = list(dict.fromkeys(each.name for each in sets.values()))
        cores = [each.name for each in sets.values() if each.interface.block == "core"]
        # A set that the user named is one of the core's, whatever it is called.
        choices = [name for choice in only for name in (cores if choice == "core" and cores else [choice])]
        wanted = select_names(known, choices, str(source))
        sets = {folder: each for folder, each in sets.items() if each.name in wanted}
    if core_only:
        blocks = [each.name for each in sets.values() if each.interface.block != "core"]
        if blocks and (only or len(blocks) == len(sets)):
            raise InputError(
                f"a given Verilog file is tested as a whole core, and {blocks[0]} is a block's set. "
                "Choose the core's sets, or leave out the file."
            )
        sets = {folder: each for folder, each in sets.items() if each.interface.block == "core"}
    return sets


def _groups(sets: _Sets) -> dict[str, _Sets]:
    """The sets that share a build, by title. Cores come first, since they take longest."""
    specs = list(dict.fromkeys(each.spec for each in sets.values()))
    groups: dict[str, _Sets] = {}
    for folder, each in sorted(sets.items(), key=lambda item: item[1].interface.block != "core"):
        title = "core" if each.interface.block == "core" else "blocks"
        groups.setdefault(f"{title}-{each.spec.digest:08x}" if len(specs) > 1 else title, {})[folder] = each
    return groups


def _unplayed(sets: _Sets, cases: list[Case], simulator: str) -> list[Case]:
    """cocotb is content when a test is never found."""
    if not all(case.passed for case in cases):
        return []
    played = {case.vectors for case in cases}
    return [
        Case(simulator, each.interface.block, "runs", None, 0, f"{each.name}: no test played this set")
        for each in sets.values()
        if each.name not in played
    ]
