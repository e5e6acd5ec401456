"""Streams a stimulus through the model, and both through the C++ harness."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tiadc.errors import InputError, ToolError
from tiadc.flags import Flag
from tiadc.spec import Spec
from tiadc.support.files import scratch_directory
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.responses import CoreResponder
from tiadc.vectors.sets import DEFAULT_SEED, checked_seed
from tiadc_cocotb.campaigns.soak import stimuli
from tiadc_cocotb.campaigns.soak.program import build_program, run_program
from tiadc_cocotb.runner.verdict import Case, Report

OPTIMISE_FROM = 1 << 22  # samples; a shorter run is over before an optimised build would be


@dataclass(frozen=True)
class SoakReport:
    """`samples` were equal. The rest says what the model went through in the stimulus made so far."""

    samples: int
    failure: str | None
    clocks: int
    counts: dict[str, int]  # of resets, of control writes, and of the times that each flag rose
    skew: list[float]  # the last estimate

    @property
    def passed(self) -> bool:
        return self.failure is None

    def facts(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self)}

    def junit(self) -> str:
        return Report([Case("verilator", "core", "soak", None, 0, self.failure)], []).junit()

    def text(self) -> str:
        if self.failure:
            return f"FAIL soak: {self.failure}. The same seed repeats the run."
        counts = ", ".join(f"{name} {count:,}" for name, count in self.counts.items())
        return (
            f"No difference in {self.samples:,} samples, over {self.clocks:,} clocks.\n"
            f"Counts: {counts}.\nLast skew estimate: {', '.join(f'{skew:.6f}' for skew in self.skew[1:])}"
        )


class _Model:
    """Answers each piece, and keeps count of what happened."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.counts = Counter(
            dict.fromkeys(["resets", "writes", *(str(flag.name).lower() for flag in Flag)], 0)
        )
        self.skew = [0.0] * spec.adc.channels

    def answer(
        self, pieces: Iterator[stimuli.Piece], samples: int, progress: Callable[[int], object]
    ) -> Iterator[tuple[bool, Columns]]:
        spec, lanes = self._spec, self._spec.stream.lanes
        responder, beats, flags = CoreResponder(spec), -(-samples // lanes), 0
        while beats:
            reset, inputs = next(pieces)
            if reset:
                responder, flags = CoreResponder(spec), 0
            inputs = {name: column[:beats] for name, column in inputs.items()}
            columns = inputs | responder.respond(inputs)
            self._count(reset, columns, flags)
            yield reset, columns
            beats, flags = beats - len(columns["flags"]), columns["flags"][-1, 0]
            progress(inputs["s_axis_tdata"].size)

    def _count(self, reset: bool, columns: Columns, earlier_flags: int) -> None:
        flags = np.append(earlier_flags, columns["flags"])
        risen = flags[1:] & ~flags[:-1]
        risen = risen[risen != 0]
        frame = self._spec.frame
        strobes = [
            columns[f"ctl_{name}"] for name in (*frame.strobes, *(f"{n}_write" for n in frame.controls))
        ]
        self.counts.update(resets=int(reset), writes=sum(int(np.count_nonzero(each)) for each in strobes))
        self.counts.update(
            {str(flag.name).lower(): int(np.count_nonzero(risen & flag.value)) for flag in Flag}
        )
        self.skew[1:] = self._spec.frame.estimates["skew"].decode(columns["skew"][-1]).tolist()


def _checked_samples(samples: int) -> int:
    if samples < 1:
        raise InputError(f"a run of {samples} samples would check nothing. Give 1 or more.")
    return samples


def soak(
    spec: Spec,
    samples: int,
    *,
    seed: int = DEFAULT_SEED,
    steady: tuple[float, float] | None = None,
    rtl: Path | None = None,
    progress: Callable[[int], object] = lambda samples: None,
) -> SoakReport:
    """Compare `samples`, rounded up to whole beats, under random gaps and stalls. Stops at a difference.

    The stimulus is `stimuli.eventful`, or with `steady` = (frequency, skew) one undisturbed tone.
    """
    checked_seed(seed)
    model = _Model(spec)
    pieces = stimuli.steady(spec, *steady) if steady else stimuli.eventful(spec, seed)
    with scratch_directory("soak") as folder:
        program = build_program(spec, folder, rtl, _checked_samples(samples) >= OPTIMISE_FROM)
        verdict = run_program(program, spec, model.answer(pieces, samples, progress), seed, stalls=True)
    equal = verdict.beats * spec.stream.lanes
    if not verdict.failure and equal < samples:
        raise ToolError(f"the Verilated core took only {equal:,} of {samples:,} samples. Run `tiadc doctor`.")
    return SoakReport(equal, verdict.failure, verdict.clocks, dict(model.counts), model.skew)


def verilated_rate(spec: Spec, samples: int = 1 << 22) -> float:
    """Samples a second of the Verilated core, built at -O2, on a tone at full rate, with the loop closed.

    The model's answers are made first, and the clock runs only while the core does.
    """
    tone = stimuli.steady(spec, 0.1, spec.corrector.skew_range / 2)
    pieces = list(_Model(spec).answer(tone, _checked_samples(samples), lambda samples: None))
    with scratch_directory("soak") as folder:
        program = build_program(spec, folder, None, optimised=True)
        verdict = run_program(program, spec, pieces, DEFAULT_SEED, stalls=False)
    if verdict.failure:
        raise ToolError(f"the Verilated core differs from the model: {verdict.failure}. Run `tiadc cosim`.")
    return verdict.beats * spec.stream.lanes / verdict.seconds
