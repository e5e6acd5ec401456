"""Reads the model's inner nodes by name."""

from collections.abc import Iterable

import numpy as np

from tiadc.kernel.chopper import core, feedback
from tiadc.spec import Spec
from tiadc.support.arrays import Ints


def node_names(spec: Spec) -> list[str]:
    """Nodes with a value a sample, then a pair (`.stream`), then a frame."""
    path = spec.datapath
    absent = {"trim": not path.trimmed, "stage0": len(path.stages) == 1, "band": "band" not in path.filters}
    per_loop = ["accumulator", "reversals"] if spec.loop.acquisition == "fast" else ["accumulator"]
    return [
        *(name for name in core.NODES if not absent.get(name)),
        *(f"{name}.stream" for name in spec.loops.windows),
        *(f"{name}.window" for name in spec.loops.windows),
        *(f"{name}.{part}" for name in spec.loops.by_name for part in per_loop),
        "coefficients",
    ]


class Tracer:
    """Collects nodes from a core that is fed no more than one frame at a time."""

    def __init__(self, model: core.Core, names: Iterable[str]) -> None:
        self._model = model
        self._pieces: dict[str, list[Ints]] = {name: [] for name in names}
        self.collect(0)

    def collect(self, count: int) -> None:
        """Note the `count` samples that have just gone through."""
        stop = int(self._model.cursor[0])
        for name, pieces in self._pieces.items():
            pieces.append(np.array(self._read(name, stop - count, stop), np.int64))

    def traces(self) -> dict[str, Ints]:
        return {name: np.concatenate(pieces) for name, pieces in self._pieces.items()}

    def _read(self, name: str, start: int, stop: int) -> Ints:
        model = self._model
        if name in core.NODES:
            index = np.arange(start, stop)
            return np.asarray(model.samples[core.NODES.index(name), index % 2, index // 2])
        frames = int(stop > start and start % (2 * model.period) == 0)
        if name == "coefficients":
            return model.words[None][:frames]
        stream, part = name.split(".")
        row = feedback.STREAMS.index(stream)
        if part == "stream":
            return model.streams[row, start // 2 : stop // 2]
        per_frame = {
            "window": model.sums,
            "accumulator": model.feedback.accumulators["value"],
            "reversals": model.feedback.gears["reversals"],
        }
        return np.asarray(per_frame[part][row : row + frames])
