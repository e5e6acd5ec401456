"""Stimuli for the frame-rate blocks, which dwell on the edges of each decision."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tiadc.spec import Spec
from tiadc.spec.chopper import loops
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.interfaces import Interface
from tiadc.support.arrays import Ints
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import chance, varied

FRAMES = 400
SHORTEST_FRAME = 4


def _near(rng: Generator, edges: Ints) -> Ints:
    return np.asarray(edges + rng.integers(-1, 2, len(edges)))


def _guard(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    # A long loop delay makes each disturbance rarer, so it takes more frames to see some.
    frames = max(FRAMES * (4 if spec.guard.enabled else 1), 100 * (spec.settling_frames + 1))
    rare = 0.1 / (spec.settling_frames + 1)
    rows = {
        "freeze": chance(rng, 0.1, frames),
        "bypass": chance(rng, rare, frames),
        "load": chance(rng, rare, frames),
    }
    if not spec.guard.enabled:
        return rows

    def sometimes(name: str, edge: Ints, usual: Ints) -> Ints:
        word = interface.inputs[name].format
        rare_value = np.where(chance(rng, 0.7, frames), _near(rng, edge), varied(rng, word, frames))
        return np.where(calm, usual, rare_value).clip(word.low, word.high)

    # Calm stretches let the guard settle, so that the next fault has a step to undo.
    calm = np.arange(frames) // (spec.settling_frames + 4) % 3 == 0
    guard = block_parameters(spec)["guard"]
    scale = 1 << guard.threshold_shift
    threshold = varied(rng, spec.loops.threshold, frames) >> calm
    edge = (threshold - (threshold >> loops.HYSTERESIS_SHIFT) * chance(rng, 0.5, frames)) * scale
    swing = sometimes("swing_sum", edge, threshold * scale)
    rows |= {"threshold": threshold, "swing_sum": swing}
    rows["slope_sum"] = sometimes("slope_sum", (swing + 1) << loops.QUARTER_RATE_SHIFT, swing)
    for name in ("top_sum", "bottom_sum"):
        limits = [1, guard.wary_limit, guard.both_rails_limit, guard.one_rail_limit]
        edge = rng.choice(limits, frames, p=[0.2, 0.2, 0.35, 0.25])
        rows[name] = sometimes(name, edge, 0 * edge)
    if least := spec.loops.least_power:
        rows["power_sum"] = sometimes("power_sum", np.full(frames, least), np.full(frames, least))
    spell = _clean_spell(spec)
    return {
        name: np.insert(column, 3 * frames // 4, spell.get(name, np.zeros_like(spell["freeze"])))
        for name, column in rows.items()
    }


def _clean_spell(spec: Spec) -> Columns:
    """Runs of clean windows that fall short for each reason, then a whole one. Slight clipping ends each."""
    clean, slight = (0, 0, 0), (spec.loops.rail_limit + 1, 0, 0)
    short = [clean] * (loops.CLEAN_WINDOWS - 1)
    frames = [(0, 0, 1)] * (spec.settling_frames + 1)
    for interruption in ((1, 0, 0), (0, 1, 0), (0, 0, 1)):
        frames += [clean, interruption, *short, slight]
    top, bottom, freeze = np.array([*frames, *short, clean, slight]).T
    power = np.full(len(top), spec.loops.least_power)
    return {"top_sum": top, "bottom_sum": bottom, "freeze": freeze, "power_sum": power}


def _gearbox(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """Runs of one sign, each with small or large errors, through every gear and back."""
    word, long_run = interface.inputs["error"].format, loops.MAX_RUN + 1
    runs = [(1, True)] * (loops.LOCK_REVERSALS + 3) + [(long_run + 1, True), (long_run + 4, False)]
    # Halved once, the count of reversals is one short of a gear, so a wrong ceiling shows.
    runs += [(1, False)] * (loops.MAX_REVERSALS + 3) + [(long_run + 1, True), *[(1, True)] * 4]
    runs += [(long_run + 14, False)]
    runs += [
        (int(length), bool(small))
        for length, small in zip(
            rng.choice([1, 1, 1, 1, 2, long_run, long_run + 2], 150), chance(rng, 0.5, 150), strict=True
        )
    ]
    lengths = [length for length, _ in runs]
    negative, small = (
        np.repeat(np.arange(len(runs)) % 2, lengths),
        np.repeat([small for _, small in runs], lengths),
    )

    frames, edge = len(small), 1 << (word.fraction - spec.adc.bits)
    size = np.where(
        small, (edge - 1) >> (6 * rng.integers(0, 3, frames)), edge << rng.integers(0, spec.adc.bits, frames)
    )
    error = np.where(negative, ~size, size)
    mu_shift = np.where(
        chance(rng, 0.7, frames), loops.SHIFT.high, rng.integers(0, loops.SHIFT.high + 1, frames)
    )
    # Frames that do not adapt must leave the state alone, whatever their error.
    idle = rng.integers(0, frames, frames // 20)
    return {
        "error": np.insert(error, idle, varied(rng, word, len(idle))),
        "mu_shift": np.insert(mu_shift, idle, loops.SHIFT.high),
        "adapt": np.insert(np.ones(frames, np.int64), idle, 0),
    }


def _accumulator(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    loop, frames = spec.loops.by_name[interface.variant], 2 * FRAMES
    action = rng.choice(4, frames, p=[0.65, 0.1, 0.15, 0.1])
    error, shift = varied(rng, loop.error, frames), rng.integers(0, loops.SHIFT.high + 1, frames)
    ends = rng.choice([loop.estimate.low, loop.estimate.high], frames)
    loaded = np.where(chance(rng, 0.3, frames), _near(rng, ends), varied(rng, loop.estimate.full, frames))
    # First an undo of nothing, then the largest steps to each end of the range.
    action[:41], shift[:41], error[1:41] = [1, *[0] * 40], 0, np.repeat([loop.error.low, loop.error.high], 20)
    # Then an error of one bit, at each shift, which leaves the test for overflow nothing else to go by.
    sweep, lone = slice(41, 41 + 2 * (loops.SHIFT.high + 1)), 1 << (loop.error.bits - 2)
    action[sweep], shift[sweep] = 0, np.repeat(np.arange(loops.SHIFT.high + 1), 2)
    error[sweep] = np.tile([~lone, lone], loops.SHIFT.high + 1).clip(loop.error.low, loop.error.high)
    return {
        **{name: (action == index).astype(np.int64) for index, name in enumerate(("adapt", "undo", "load"))},
        "error": error,
        "shift": shift,
        "loaded": loaded.clip(loop.estimate.full.low, loop.estimate.full.high),
    }


def _status(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    rows = {"clear": chance(rng, 0.5, FRAMES), "saturated": chance(rng, 0.2, FRAMES)}
    for name, loop in spec.loops.by_name.items():
        # One bit away from an end of the range is not at it.
        ends = rng.choice([loop.accumulator.low, loop.accumulator.high], FRAMES)
        near = ends ^ (1 << rng.integers(loop.fraction_bits, loop.accumulator.bits - 1, FRAMES))
        near = np.where((near < loop.accumulator.low) | (near > loop.accumulator.high), 0, near)
        rows[f"new_{name}"] = np.where(chance(rng, 0.4, FRAMES), near, varied(rng, loop.accumulator, FRAMES))
    return rows


_ROWS: dict[str, Callable[[Spec, Interface, Generator], Columns]] = {
    "guard": _guard,
    "gearbox": _gearbox,
    "accumulator": _accumulator,
    "status": _status,
}


def frame_stimulus(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """The block's rows on `start` beats, and noise on the beats between, which it must ignore."""
    rows = _ROWS[interface.block](spec, interface, rng)
    frames = len(next(iter(rows.values())))
    starts = np.cumsum(SHORTEST_FRAME + chance(rng, 0.1, frames)) - SHORTEST_FRAME
    beats = starts[-1] + interface.latency + 2
    columns = {name: varied(rng, port.format, beats, 1) for name, port in interface.inputs.items()}
    columns["start"][:] = 0
    for name, values in (rows | {"start": np.ones(frames, np.int64)}).items():
        columns[name][starts, 0] = values
    return columns
