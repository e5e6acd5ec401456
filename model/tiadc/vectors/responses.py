"""What the model says that the core, or one block, must answer to a stimulus."""

import numpy as np

from tiadc.runtime.calibrator import Calibrator
from tiadc.runtime.events import drive
from tiadc.spec import Spec
from tiadc.spec.controls import status_ports
from tiadc.spec.interfaces import Interface, side_band
from tiadc.support.arrays import Ints
from tiadc.vectors.bus import ANSWERS, RegisterFile
from tiadc.vectors.core_inputs import column_events
from tiadc.vectors.families import SOURCES
from tiadc.vectors.hexfile import Columns


def _held(values: Ints, since: Ints, initial: Ints | int, beats: int) -> Ints:
    """A row a beat, in which `values[k]` shows from beat `since[k]`."""
    rows = np.concatenate([np.broadcast_to(initial, (1, *values.shape[1:])), values])
    return rows[np.searchsorted(since, np.arange(beats), side="right")].reshape(beats, -1)


class CoreResponder:
    """The core's outputs, for a stimulus that may come in pieces."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._calibrator = Calibrator(spec)
        self._beat = 0
        # The status that shows now, then any that is still in the pipeline.
        self._since: Ints = np.zeros(1, np.int64)
        self._status = {name: np.array([word]) for name, word in self._calibrator.status.items()}

    def respond(self, inputs: Columns) -> Columns:
        spec, lanes, codes = self._spec, self._spec.stream.lanes, inputs["s_axis_tdata"]
        results = list(drive(self._calibrator, [codes.ravel()], column_events(spec, inputs)))

        outputs = {"m_axis_tdata": np.concatenate([each.output for each in results]).reshape(-1, lanes)}
        shown = [each.history.sample // lanes + spec.frame.status_beats for each in results]
        since = np.concatenate([self._since, *shown])
        live = slice(np.searchsorted(since, self._beat + len(codes), side="right") - 1, None)
        for name in status_ports(spec):
            words = np.concatenate([self._status[name], *(each.history.words[name] for each in results)])
            outputs[name] = _held(words, since - self._beat, 0, len(codes))
            self._status[name] = words[live]
        self._since, self._beat = since[live], self._beat + len(codes)
        return outputs


def _respond_with_bus(spec: Spec, inputs: Columns) -> Columns:
    """A capture and a read depend on the status so far, so the core stops at each row that has a request."""
    core, registers, beats = CoreResponder(spec), RegisterFile(spec), len(inputs["s_axis_tdata"])
    inputs = {name: column.copy() for name, column in inputs.items()}
    answers, pieces, done = {name: np.zeros((beats, 1), np.int64) for name in ANSWERS}, [], 0
    asking = np.flatnonzero(inputs["s_axil_awvalid"] | inputs["s_axil_arvalid"]).tolist()
    for beat in sorted({*asking, beats - 1}):
        row = {name.removeprefix("s_axil_"): int(column[beat, 0]) for name, column in inputs.items()}
        if row["awvalid"]:
            answers["s_axil_bresp"][beat], controls = registers.write(
                beat, row["awaddr"], row["wdata"], row["wstrb"]
            )
            for name, words in controls.items():
                inputs[f"ctl_{name}"][beat] = words
                if name not in spec.frame.strobes:
                    inputs[f"ctl_{name}_write"][beat] = 1
        pieces.append(core.respond({name: column[done : beat + 1] for name, column in inputs.items()}))
        done = beat + 1
        registers.observe(beat, pieces[-1])
        if row["arvalid"]:
            answers["s_axil_rresp"][beat], answers["s_axil_rdata"][beat] = registers.read(row["araddr"])
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]} | answers


def _marks(spec: Spec, latency: int, inputs: Columns) -> Columns:
    """`tlast` and `tuser` come out with their samples, and are zero before the first."""
    names = zip(side_band(spec, "s_axis"), side_band(spec, "m_axis"), strict=True)
    return {out: np.pad(inputs[name], ((latency, 0), (0, 0)))[: len(inputs[name])] for name, out in names}


def respond(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    """Each output, as it stands on the beat of each input row: the block's latency is in it."""
    if interface.block == "core":
        core = _respond_with_bus(spec, inputs) if interface.variant else CoreResponder(spec).respond(inputs)
        return core | _marks(spec, interface.latency, inputs)
    beats = len(next(iter(inputs.values())))
    taken, outputs, initial = SOURCES[spec.family].answers(spec, interface, inputs)
    return {
        name: _held(outputs[name], taken + interface.latency, initial.get(name, 0), beats)
        for name in interface.outputs
    }
