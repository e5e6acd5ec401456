"""The few numbers that each block needs. Its definition, its kernel and its hardware all take the same ones.

They are named tuples, because compiled code can read those.
"""

from typing import Any, NamedTuple

from tiadc.fixed import Format
from tiadc.spec.chopper.datapath import TRIM_BITS
from tiadc.spec.chopper.filters import CorrectorStage
from tiadc.spec.chopper.loops import BOTH_RAILS_SHIFT, ONE_RAIL_SHIFT, Loop, Window
from tiadc.spec.chopper.table import Table, power_format
from tiadc.spec.spec import Spec


class Trim(NamedTuple):
    extra_bits: int  # that a code gains below its LSB
    gain_fraction: int


class Coefficients(NamedTuple):
    source: str  # as `corrector.coefficients`
    table: Table
    order: int  # of the polynomial
    power: Format  # of the estimate read as a fraction of ±1, and of its powers

    @property
    def shift(self) -> int:
        """Bits dropped from a calculated tap."""
        return self.table.format.fraction + self.power.fraction - self.table.word.fraction


class Corrector(NamedTuple):
    stages: tuple[CorrectorStage, ...]
    output: Format


class Detector(NamedTuple):
    delay: int  # of the Hilbert filter, in samples
    shift: int  # bits dropped from a sum of products


class Monitor(NamedTuple):
    channels: int  # how many count towards swing and slope
    top_code: int


class Integrator(NamedTuple):
    windows: dict[str, Window]
    beats: int  # in a frame
    origin: int  # the beat, from the start of a frame, after its window's last one arrives


class Guard(NamedTuple):
    enabled: bool  # without it a window has no faults, but the guard still waits after a disturbance
    settling: int  # frames whose windows may still hold some of a disturbance
    threshold_shift: int  # from a threshold up to a window's sum of swings
    least_power: int
    both_rails_limit: int  # these three count a window's samples
    one_rail_limit: int
    wary_limit: int  # takes the place of one_rail_limit after a clean spell


class Gearbox(NamedTuple):
    small: int = 0  # an error is small from −small to just under +small
    period_bits: int = 0
    first_gear: int = 0  # the shift of the largest step


class Accumulator(NamedTuple):
    direction: int = 0  # +1 adds the error, −1 subtracts it
    alignment: int = 0  # the left shift that puts an error on the accumulator's scale; it may be negative
    step_high: int = 0
    fraction_bits: int = 1  # below the estimate's LSB
    limit: int = 0  # the estimate runs from −limit to limit
    initial: int = 0  # the whole value at reset


def _integrator(spec: Spec, streams: list[str], arrival: int) -> Integrator:
    """Streams that arrive together, so many beats after their codes, share one."""
    windows = {name: spec.loops.windows[name] for name in streams}
    return Integrator(windows, spec.frame_beats, arrival - spec.loop.delay // spec.stream.lanes)


def _first_gear(delay: int, period: int) -> int:
    """The later a step shows in the error, the smaller it must be."""
    if delay <= period:
        return int(2 * delay > period)
    return ((delay - 1) // period).bit_length() + 2


def _loop_blocks(spec: Spec, name: str, loop: Loop) -> dict[str, Any]:
    # The skew's mean error is negative for a late channel 1 in odd zones, and positive in even ones.
    directions = {"skew": -1 if spec.adc.nyquist_zone % 2 else 1, "offset": -1, "gain": 1}
    (initial,) = spec.frame.estimates[name].initial
    blocks: dict[str, Any] = {
        f"accumulator_{name}": Accumulator(
            directions[name],
            alignment=loop.accumulator.fraction - loop.error.fraction,
            step_high=loop.step.high,
            fraction_bits=loop.fraction_bits,
            limit=loop.estimate.high,
            initial=(2 * initial + 1) << (loop.fraction_bits - 1),
        )
    }
    if loop.normaliser:
        small, period = 1 << (loop.error.fraction - spec.adc.bits), spec.loop.period
        blocks[f"normaliser_{name}"] = loop.normaliser
        blocks[f"gearbox_{name}"] = Gearbox(
            small, period.bit_length() - 1, _first_gear(spec.loop.delay, period)
        )
    return blocks


def block_parameters(spec: Spec) -> dict[str, Any]:
    """By the name of the instance. A block that this core lacks has no entry."""
    path, loops, period = spec.datapath, spec.loops, spec.loop.period
    power, channels = power_format(path.estimates["skew"]), path.monitored_channels
    blocks: dict[str, Any] = {
        "coefficients": Coefficients(spec.corrector.coefficients, path.table, spec.corrector.order, power),
        "corrector": Corrector(path.stages, path.output),
        **path.filters,
        "chopper": None,
        "detector": Detector(path.hilbert_delay, path.error_shift),
        "integrator_errors": _integrator(spec, [*path.errors, "saturated"], spec.timing.errors),
        "guard": Guard(
            enabled=spec.guard.enabled,
            settling=spec.settling_frames,
            threshold_shift=(channels * period // 2).bit_length() - 1 - loops.threshold.fraction,
            least_power=loops.least_power,
            both_rails_limit=period >> BOTH_RAILS_SHIFT,
            one_rail_limit=period >> ONE_RAIL_SHIFT,
            wary_limit=loops.rail_limit,
        ),
    }
    if path.trimmed:
        blocks["trim"] = Trim(TRIM_BITS, path.estimates.get("gain", Format(0, 0)).fraction)
    if spec.guard.enabled:
        blocks["monitor"] = Monitor(channels, path.input.high)
        blocks["integrator_levels"] = _integrator(spec, list(path.levels), spec.timing.through("monitor"))
    for name, loop in loops.by_name.items():
        blocks |= _loop_blocks(spec, name, loop)
    return blocks | {"status": {name: blocks[f"accumulator_{name}"] for name in loops.by_name}}
