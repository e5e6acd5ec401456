"""The spectral family's kernel, with the estimator beside it."""

from collections.abc import Sequence

import numpy as np

from tiadc.definition.estimator.rounds import Controls, Rounds
from tiadc.flags import Flag
from tiadc.kernel.estimator.interpreter import Interpreter
from tiadc.kernel.estimator.rails import mark_rails
from tiadc.kernel.spectral import core
from tiadc.kernel.spectral.values import ROWS
from tiadc.runtime.engine import Run
from tiadc.runtime.spectral.engine import SpectralEngine
from tiadc.spec import Spec
from tiadc.support.arrays import Ints


class EstimatingEngine(SpectralEngine):
    """Controls change only between calls. So only a call's first frame and a round's need the estimator."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self._rounds = Rounds(spec.plan, Interpreter(spec.plan))
        self._words = {name: self._core.values.words[ROWS.index(name), 1:] for name in spec.frame.estimates}

    def status(self) -> dict[str, Ints]:
        rounds = self._rounds
        return self._with_verdicts(super().status(), np.array([rounds.flags, *rounds.readings.values()]))

    def run(self, codes: Ints, frames: Ints, nodes: list[str]) -> Run:
        self._verdicts = np.empty((len(frames), 1 + len(self._rounds.readings)), np.int64)
        self._frame = 0
        run = super().run(codes, frames, nodes)
        return run._replace(status=self._with_verdicts(run.status, self._verdicts))

    def _with_verdicts(self, status: dict[str, Ints], verdicts: Ints) -> dict[str, Ints]:
        readings = {name: verdicts[..., column] for column, name in enumerate(self._rounds.readings, 1)}
        return status | readings | {"flags": (status["flags"] & ~int(Flag.HOLDING)) | verdicts[..., 0]}

    def _advance(self, codes: Ints, output: Ints, log: core.Log) -> None:
        plan, rounds, top = self._spec.plan, self._rounds, self._spec.frame.input.high
        done, first_frame = 0, self._frame
        while done < len(codes):
            position = int(self._core.position[0])
            place, to_frame = position % plan.interval, -position % plan.period
            stop = min(len(codes), done + (to_frame or plan.interval - place))
            logged = self._frame - first_frame
            if not to_frame:
                self._start_frame(position)
                frames = -(-(stop - done) // plan.period)
                self._verdicts[self._frame : self._frame + frames] = [rounds.flags, *rounds.readings.values()]
                self._frame += frames
            core.run(
                self._core,
                codes[done:stop],
                output[done:stop],
                core.Log(log.words[logged:], log.flags[logged:]),
            )
            rounds.x[place : place + stop - done] = output[done:stop]
            mark_rails(codes[done:stop], top, place + plan.latency, plan.lanes, rounds.rails)
            done = stop

    def _start_frame(self, position: int) -> None:
        values = self._core.values
        given = dict(zip(values.controls.dtype.names, values.controls.item(), strict=True))
        values.controls["reacquire"] = 0
        controls = Controls(bool(values.loading.any()), *(given[name] for name in Controls._fields[1:]))
        words: dict[str, Sequence[int]] = {name: row.tolist() for name, row in self._words.items()}
        for name, row in self._rounds.start_frame(position, controls, words).items():
            self.write(name, row)
