"""What the model says that the core, or one block, must answer to a stimulus."""

from collections.abc import Callable, Iterator

import numpy as np

from tiadc.kernel.chopper import chopper, coefficients, corrector, detector, fir, integrator, monitor, trim
from tiadc.kernel.simd import WIDTH
from tiadc.runtime.calibrator import Calibrator
from tiadc.runtime.events import Event, drive
from tiadc.spec import Spec
from tiadc.spec.controls import control_formats, status_ports
from tiadc.spec.interfaces import Interface, window_origin
from tiadc.support.arrays import Ints
from tiadc.vectors.chopper import frame_responses
from tiadc.vectors.hexfile import Columns

# The model's blocks take one set of words or estimates for this many samples at the least.
HOLD_SAMPLES = 2 * WIDTH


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
        events = [Event(beat * lanes, "clear") for beat in np.flatnonzero(inputs["ctl_clear"]).tolist()]
        for name in control_formats(spec):
            written = np.flatnonzero(inputs[f"ctl_{name}_write"]).tolist()
            events += [Event(beat * lanes, name, inputs[f"ctl_{name}"][beat, 0]) for beat in written]
        results = list(drive(self._calibrator, [codes.ravel()], sorted(events)))

        outputs = {"m_axis_tdata": np.concatenate([each.output for each in results]).reshape(-1, lanes)}
        shown = [each.history.sample // lanes + spec.timing.status for each in results]
        since = np.concatenate([self._since, *shown])
        live = slice(np.searchsorted(since, self._beat + len(codes), side="right") - 1, None)
        for name in status_ports(spec):
            words = np.concatenate([self._status[name], *(each.history.words[name] for each in results)])
            outputs[name] = _held(words, since - self._beat, 0, len(codes))
            self._status[name] = words[live]
        self._since, self._beat = since[live], self._beat + len(codes)
        return outputs


class _Buffers:
    """A stimulus in the model's own layout, with zeros for its history."""

    def __init__(self, spec: Spec, inputs: Columns) -> None:
        self._inputs = inputs
        self._lanes = spec.stream.lanes
        self._pairs = len(next(iter(inputs.values()))) * self._lanes // 2
        self.start = spec.datapath.span + 2
        self.stop = self.start + -(-self._pairs // WIDTH) * WIDTH

    def blank(self, rows: int = 2, kind: type = np.int32) -> Ints:
        return np.zeros((rows, self.stop), kind)

    def load(self, name: str) -> Ints:
        buffer = self.blank()
        buffer[:, self.start : self.start + self._pairs] = self._inputs[name].reshape(-1, 2).T
        return buffer

    def holds(self) -> Iterator[tuple[int, int, int]]:
        """The beat, first pair and stop of each stretch that has one set of words or estimates."""
        for at in range(self.start, self.stop, WIDTH):
            yield 2 * (at - self.start) // self._lanes, at, at + WIDTH

    def beats(self, buffer: Ints) -> Ints:
        """Samples, or one stream of pairs, as [beat, lane]."""
        used = np.atleast_2d(buffer)[:, self.start : self.start + self._pairs]
        return used.T.reshape(2 * self._pairs // self._lanes, -1)


def _trim(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    buffers, block = _Buffers(spec, inputs), trim.configure(spec)
    codes, output = buffers.load("codes"), buffers.blank()
    for beat, start, stop in buffers.holds():
        offset, gain = (int(inputs[name][beat, 0]) if name in inputs else 0 for name in ("offset", "gain"))
        trim.run(block, offset, gain, codes, output, start, stop)
    return {"trimmed": buffers.beats(output)}


def _coefficients(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    block, words = (
        coefficients.configure(spec),
        np.zeros((len(inputs["skew"]), spec.datapath.table.words), np.int32),
    )
    for skew, row in zip(inputs["skew"][:, 0].tolist(), words, strict=True):
        coefficients.run(block, skew, row)
    return {"words": words}


def _corrector(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    buffers, block = _Buffers(spec, inputs), corrector.configure(spec)
    samples, between, output = buffers.load("samples"), buffers.blank(), buffers.blank()
    saturated = buffers.blank(1, np.int64)[0]
    for beat, start, stop in buffers.holds():
        words = inputs["words"][beat].astype(np.int32)
        corrector.run(block, words, samples, between, output, saturated, start, stop)
    return {"corrected": buffers.beats(output), "saturated": buffers.beats(saturated)}


def _fir(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    buffers, block = _Buffers(spec, inputs), fir.configure(spec.datapath.filters[interface.block])
    fir.run(block, buffers.load("samples"), output := buffers.blank(), buffers.start, buffers.stop)
    return {"filtered": buffers.beats(output)}


def _chopper(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    buffers = _Buffers(spec, inputs)
    chopper.run(buffers.load("samples"), output := buffers.blank(), buffers.start, buffers.stop)
    return {"chopped": buffers.beats(output)}


def _detector(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    buffers = _Buffers(spec, inputs)
    chopped, shifted, errors = buffers.load("chopped"), buffers.load("shifted"), buffers.blank(4, np.int64)
    detector.run(detector.configure(spec), chopped, shifted, errors, buffers.start, buffers.stop)
    return {name: buffers.beats(errors[detector.STREAMS.index(name)]) for name in interface.outputs}


def _monitor(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    buffers = _Buffers(spec, inputs)
    levels = buffers.blank(len(monitor.STREAMS), np.int64)
    monitor.run(spec.datapath.input.high, buffers.load("codes"), levels, buffers.start, buffers.stop)
    return {name: buffers.beats(row) for name, row in zip(monitor.STREAMS, levels, strict=True)}


def _integrator(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    outputs, frame = {}, spec.frame_beats
    for name, column in inputs.items():
        weights = integrator.weights(spec.loops.windows[name]).astype(np.int32)
        last_beats = np.arange((window_origin(spec, interface.variant) - 1) % frame, len(column), frame)
        stream = np.concatenate([np.zeros(len(weights), np.int64), column.ravel()])
        sums = [integrator.run(weights, stream, (beat + 1) * column.shape[1]) for beat in last_beats.tolist()]
        outputs[f"{name}_sum"] = _held(np.array(sums, np.int64), last_beats, 0, len(column))
    return outputs


_EVERY_BEAT: dict[str, Callable[[Spec, Interface, Columns], Columns]] = {
    "trim": _trim,
    "coefficients": _coefficients,
    "corrector": _corrector,
    "notch": _fir,
    "band": _fir,
    "hilbert": _fir,
    "chopper": _chopper,
    "detector": _detector,
    "monitor": _monitor,
    "integrator": _integrator,
    "normaliser": frame_responses.normalise,
}


def respond(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    """Each output, as it stands on the beat of each input row: the block's latency is in it."""
    if interface.block == "core":
        return CoreResponder(spec).respond(inputs)
    beats = len(next(iter(inputs.values())))
    initial: dict[str, int] = {}
    outputs: Columns
    if "start" in inputs:
        taken = np.flatnonzero(inputs["start"])
        rows = [{name: int(column[beat, 0]) for name, column in inputs.items()} for beat in taken]
        initial, *steps = frame_responses.STEPPERS[interface.block](spec, interface, rows)
        outputs = {name: np.array([step[name] for step in steps], np.int64) for name in interface.outputs}
    else:
        taken, outputs = np.arange(beats), _EVERY_BEAT[interface.block](spec, interface, inputs)
    return {
        name: _held(outputs[name], taken + interface.latency, initial.get(name, 0), beats)
        for name in interface.outputs
    }
