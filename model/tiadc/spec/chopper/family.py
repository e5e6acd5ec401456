"""Derives a core of the paper's family from its keys."""

from typing import NamedTuple

from tiadc.fixed import Format
from tiadc.spec.chopper.datapath import Datapath, make_datapath
from tiadc.spec.chopper.defaults import with_defaults
from tiadc.spec.chopper.loops import SHIFT, Loops, make_loops
from tiadc.spec.chopper.timing import Timing, make_timing, with_latencies
from tiadc.spec.chopper.words import checked_words
from tiadc.spec.frame import Frame, Quantity, Setting, shared_settings
from tiadc.spec.keys import Settings
from tiadc.spec.ports import Port


class ChopperDesign(NamedTuple):
    datapath: Datapath
    loops: Loops
    timing: Timing


def derive(settings: Settings) -> tuple[Settings, dict[str, Format], Frame, ChopperDesign]:
    settings = with_defaults(settings)
    datapath = make_datapath(settings)
    estimates = {name: Quantity.of(name, word, settings) for name, word in datapath.estimates.items()}
    loops = make_loops(settings, datapath)
    timing = make_timing(settings, datapath)
    settings = with_latencies(settings, timing)

    controls = shared_settings(settings) | {"mu_shift": Setting(SHIFT, settings.loop.mu_shift)}
    if settings.guard.enabled:
        controls["threshold"] = Setting(loops.threshold, loops.initial_threshold)
    frame = Frame(
        input=datapath.input,
        output=datapath.output,
        estimates=estimates,
        settings=controls,
        strobes=("clear",),
        # The whole accumulators let vectors see a fault in their lowest bits.
        readings={f"{name}_acc": Port(loop.accumulator) for name, loop in loops.by_name.items()},
        blocks=timing.blocks,
        status_beats=timing.status,
        status_delay=settings.loop.delay,
        group_delay=datapath.group_delay,
        span=datapath.span,
        table=datapath.table.values,
        table_format=datapath.table.format,
    )
    return settings, checked_words(datapath, loops), frame, ChopperDesign(datapath, loops, timing)
