"""Generates a core, exports its vectors, and holds the two against each other."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc_lab.api import figures
from tiadc_lab.api.arguments import PathName, Progress, as_names, as_path, as_spec, silent
from tiadc_lab.api.outcome import Outcome

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from tiadc.captures import Capture
    from tiadc.vectors import VectorSet


class Generated(Outcome):
    """A core. Its figure shows the model correcting a tone from a mismatched converter."""

    spec: Spec
    #: The whole core, as the text of one file.
    verilog: str


class Exported(Outcome):
    """Golden vectors. Its figure shows the length of each set."""

    spec: Spec
    #: Each set by name. A set's ``inputs`` and ``outputs`` hold an array for each port, as [beat, lane].
    vectors: dict[str, "VectorSet"]


class Cosimulated(Outcome):
    """The verdict of a cosimulation. Its figure counts the tests that passed and failed."""

    #: Whether at least one test ran, and every bit was equal.
    passed: bool


def generate(
    spec: Spec | PathName,
    directory: PathName | None = None,
    *,
    clock_mhz: float = 125.0,
    blocks: bool = False,
) -> Generated:
    """Make the core's Verilog, as ``tiadc generate`` does.

    :param spec: A spec, the name of a preset, or a spec file.
    :param directory: Receives the Verilog and the files that go with it.
    :param clock_mhz: The clock rate for the timing constraints.
    :param blocks: Also write each block as a module of its own.
    """
    from tiadc_rtl.export.delivery import write_core
    from tiadc_rtl.export.verilog import core_verilog

    core, folder = as_spec(spec), as_path(directory)
    files = write_core(core, folder, clock_mhz=clock_mhz, blocks=blocks) if folder else {}
    facts = {"name": core.name, "hash": f"{core.digest:08x}", "latency": core.latency, "files": files}
    title = f"{'Wrote' if folder else 'Made'} {core.name}, with a latency of {core.latency} samples"
    lines = [title + (":" if files else "."), *(f"  {role:10} {path}" for role, path in files.items())]
    result = Generated(facts, "\n".join(lines), lambda: figures.correction(core))
    result.spec = core
    result.verilog = files["verilog"].read_text(encoding="utf-8") if files else core_verilog(core)
    return result


def export_vectors(
    spec: Spec | PathName,
    directory: PathName | None = None,
    *,
    only: Sequence[str] = (),
    seed: int = 1,
    samples: "ArrayLike | Capture | PathName | None" = None,
    passes: int = 1,
    name: str | None = None,
) -> Exported:
    """Make golden vectors, as ``tiadc vectors`` does.

    :param spec: A spec, the name of a preset, or a spec file.
    :param directory: Receives a folder for each set.
    :param only: The sets to make; ``"core"`` is all the core's. The default is all, or none with `samples`.
    :param seed: Seeds the stimuli.
    :param samples: A record of signed codes, or its file, to make a set of.
    :param passes: How many times that record is played.
    :param name: The name of that record's set, in place of ``core_capture``.
    """
    from tiadc.vectors import make_sets
    from tiadc_rtl.export.vector_folder import deliver_sets

    core, folder = as_spec(spec), as_path(directory)
    if samples is None and (name is not None or passes != 1):
        raise InputError("`name` and `passes` are for the set of a record. Give `samples` too.")
    own, warnings = ([], []) if samples is None else _record_set(core, samples, passes, name)
    sets = [*(make_sets(core, seed, as_names(only)) if only or not own else []), *own]
    if folder:
        deliver_sets(sets, folder)
    facts = {"directory": folder, "sets": [{"name": each.name, "beats": each.beats} for each in sets]}
    lines = [f"Wrote to {folder}:" if folder else "Made these sets:"]
    lines += [f"  {each.name:20} {each.beats:9,} beats" for each in sets]
    lines += [f"Warning: {text}" for text in warnings]
    result = Exported(facts | {"warnings": warnings}, "\n".join(lines), lambda: figures.set_lengths(sets))
    result.spec, result.vectors = core, {each.name: each for each in sets}
    return result


def _record_set(
    spec: Spec, samples: Any, passes: int, name: str | None
) -> tuple[list["VectorSet"], list[str]]:
    from tiadc.captures import read_capture
    from tiadc.vectors import capture_set, set_names
    from tiadc_lab.run.recording import vector_warnings

    if name is not None and not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
        raise InputError(f"a set cannot be named {name!r}. Use a letter, then up to 63 letters, digits or _.")
    if name in ("core", *set_names(spec)):
        raise InputError(f"{name} is the name of a set that tiadc makes. Choose another.")
    # An array is the core's own codes, as `Calibrator.process` takes them.
    if isinstance(samples, str | os.PathLike):
        samples = read_capture(samples, default_bits=spec.adc.bits)
    made = capture_set(spec, samples, passes)
    return [replace(made, name=name) if name else made], vector_warnings(spec, samples, passes)


def cosim(
    spec: Spec | PathName | None = None,
    directory: PathName | None = None,
    *,
    simulators: Sequence[str] | None = None,
    vectors: PathName | None = None,
    rtl: PathName | None = None,
    only: Sequence[str] = (),
    seed: int = 1,
    waves: bool = False,
    progress: Progress = silent,
) -> Cosimulated:
    """Hold the Verilog against the model, bit for bit, as ``tiadc cosim`` does.

    A difference does not raise: it is in the result's ``failures``, and ``passed`` is false.

    :param spec: A spec, the name of a preset, or a spec file.
    :param directory: Receives JUnit XML, the logs and any waveforms.
    :param simulators: ``"icarus"``, ``"verilator"`` or both. The default is both, with the spectral
        estimator's long sets under Verilator alone.
    :param vectors: A folder of stored sets to play, in place of `spec`. Each carries its own spec.
    :param rtl: A Verilog file to test in place of the generated core.
    :param only: The sets to play; ``"core"`` is all the core's.
    :param seed: Seeds the stimuli, the gaps and the stalls.
    :param waves: Also write waveforms.
    :param progress: Is called with a line of text at each step.
    """
    from tiadc_cocotb.runner.regression import cosimulate

    folder, source = as_path(directory), as_path(vectors) if spec is None else as_spec(spec)
    if source is None or (spec is not None and vectors is not None):
        raise InputError("give either a spec or `vectors`, a folder of stored sets.")
    report = cosimulate(
        source,
        None if simulators is None else as_names(simulators),
        rtl=as_path(rtl),
        only=as_names(only),
        seed=seed,
        directory=folder,
        waves=waves,
        progress=progress,
    )
    written = [f"Wrote to {folder}: {', '.join(path.name for path in report.files)}"] if folder else []
    return Cosimulated(report.facts(), "\n".join([report.text(), *written]), lambda: figures.verdicts(report))
