"""The kernel of the spectral family, as the calibrator drives it."""

from collections.abc import Sequence

import numpy as np

from tiadc.kernel.spectral import core, corrector
from tiadc.kernel.spectral.values import ROWS
from tiadc.runtime.engine import Run, pieces
from tiadc.spec import Spec
from tiadc.spec.spectral.cascade import DERIVATIVES
from tiadc.support.arrays import Ints


class SpectralEngine:
    """Each node has a word a sample. A stage's lags the codes by the delay of the filters so far."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._core = core.configure(spec)
        orders, stages = range(len(spec.cascade.weights.outputs)), range(len(spec.cascade.stages))
        self._rows = {
            "trim": corrector.TRIMMED,
            **{f"weight.{DERIVATIVES[index]}": corrector.WEIGHTS + index for index in orders},
            **{f"stage{index}": corrector.REFINED + 1 + index for index in stages},
        }
        self.nodes = list(self._rows)

    def status(self) -> dict[str, Ints]:
        return self._ports(core.Log(self._core.values.words, self._core.values.state["flags"][0]))

    def write(self, control: str, words: Sequence[int]) -> None:
        values = self._core.values
        if control in ROWS:
            values.loaded[ROWS.index(control), 1:], values.loading[ROWS.index(control)] = words, True
        else:
            values.controls[control] = words[0]

    def run(self, codes: Ints, frames: Ints, nodes: list[str]) -> Run:
        output, shape = np.empty(len(codes), np.int32), self._core.values.words.shape
        log = core.Log(np.empty((len(frames), *shape), np.int64), np.empty(len(frames), np.int64))
        traces: dict[str, Ints] = {name: np.empty(len(codes), np.int64) for name in nodes}
        # A traced piece must be one stretch, since the rows move back between two.
        stretch = min(self._spec.loop.period, corrector.MAX_STRETCH)
        cuts = range(-self._core.position[0] % stretch, len(codes), stretch) if nodes else None
        for place, piece, frame in pieces(codes, frames, cuts):
            self._advance(piece, output[place], core.Log(*(column[frame:] for column in log)))
            stop = self._core.corrector.cursor[0]
            for name, trace in traces.items():
                trace[place] = self._core.corrector.streams[self._rows[name], stop - len(piece) : stop]
        return Run(output, self._ports(log), traces)

    def _advance(self, codes: Ints, output: Ints, log: core.Log) -> None:
        core.run(self._core, codes, output, log)

    def _ports(self, log: core.Log) -> dict[str, Ints]:
        channels = slice(1, None) if self._spec.adc.channels > 2 else 1
        estimates = {name: log.words[..., ROWS.index(name), channels] for name in self._spec.frame.estimates}
        return estimates | {"flags": log.flags}
