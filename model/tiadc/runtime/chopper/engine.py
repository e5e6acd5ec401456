"""The kernel of the paper's family, as the calibrator drives it."""

from collections.abc import Sequence

import numpy as np

from tiadc.kernel.chopper import core
from tiadc.kernel.chopper.feedback import ESTIMATES, FLAGS
from tiadc.runtime.chopper.tracing import Tracer, node_names
from tiadc.runtime.engine import Run, pieces
from tiadc.spec import Spec
from tiadc.support.arrays import Ints


class ChopperEngine:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._core = core.configure(spec)
        self.nodes = node_names(spec)

    def status(self) -> dict[str, Ints]:
        return self._ports(self._core.feedback.shown)

    def _ports(self, shown: Ints) -> dict[str, Ints]:
        accumulators = {name: shown[..., ESTIMATES.index(name)] for name in self._spec.frame.estimates}
        return {
            **{name: value >> self._spec.loop.fraction_bits for name, value in accumulators.items()},
            **{f"{name}_acc": value for name, value in accumulators.items()},
            "flags": shown[..., FLAGS],
        }

    def write(self, control: str, words: Sequence[int]) -> None:
        if control in ESTIMATES:
            self._core.feedback.loads[ESTIMATES.index(control)] = words[0], True
        else:
            self._core.feedback.controls[control] = words[0]

    def run(self, codes: Ints, frames: Ints, nodes: list[str]) -> Run:
        tracer = Tracer(self._core, nodes)
        output = np.empty(len(codes), np.int32)
        log = np.empty((len(frames), FLAGS + 1), np.int64)
        for place, piece, frame in pieces(codes, frames, frames if nodes else None):
            core.run(self._core, piece, output[place], log[frame:])
            tracer.collect(len(piece))
        return Run(output, self._ports(log), tracer.traces())
