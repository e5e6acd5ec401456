"""Which vector sets a spec has, and how each is made."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tiadc.captures import Capture
from tiadc.errors import InputError
from tiadc.replay import Replay
from tiadc.runtime.codes import checked_codes
from tiadc.spec import Spec
from tiadc.spec.interfaces import Interface, block_interfaces, core_interface, side_band
from tiadc.support.arrays import Ints
from tiadc.vectors.bus import BUS_SET, bus_interface
from tiadc.vectors.bus_stimulus import bus_stimulus
from tiadc.vectors.core_inputs import core_inputs
from tiadc.vectors.families import SOURCES
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.responses import respond

DEFAULT_SEED = 1
MAX_CAPTURE_SAMPLES = 1 << 23


@dataclass(frozen=True, eq=False)
class VectorSet:
    """A stimulus from reset and the model's response, as [beat, lane] for each port."""

    name: str
    purpose: str
    spec: Spec
    interface: Interface
    seed: int | None
    inputs: Columns
    outputs: Columns

    @property
    def beats(self) -> int:
        return len(next(iter(self.inputs.values())))

    @property
    def module(self) -> str:
        """The Verilog module that the set drives."""
        name = self.spec.name
        return name if self.interface.block == "core" else f"{name}__{self.interface.name}"


def set_names(spec: Spec) -> list[str]:
    return [
        *block_interfaces(spec),
        *SOURCES[spec.family].core_stimuli(spec),
        *[BUS_SET] * spec.control.registers,
    ]


def _with_marks(spec: Spec, inputs: Columns, rng: np.random.Generator) -> Columns:
    """Add a random `tlast` and `tuser`, if the core has them."""
    beats, ports = len(inputs["s_axis_tdata"]), side_band(spec, "s_axis")
    return inputs | {name: rng.integers(2, size=(beats, port.width)) for name, port in ports.items()}


def _make_set(spec: Spec, name: str, seed: int) -> VectorSet:
    # Each set has its own stream of numbers, so that adding one leaves the others as they are.
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    sources = SOURCES[spec.family]
    if stimulus := sources.core_stimuli(spec).get(name):
        interface, purpose, inputs = core_interface(spec), stimulus.__doc__ or "", stimulus(spec, rng)
    elif name == BUS_SET:
        interface, purpose, inputs = bus_interface(spec), bus_stimulus.__doc__ or "", bus_stimulus(spec, rng)
    else:
        interface = block_interfaces(spec)[name]
        purpose = f"The {interface.block} block alone: varied words and its worst cases."
        inputs = sources.block_stimulus(spec, interface, rng)
    if interface.block == "core":
        inputs = _with_marks(spec, inputs, rng)
    return VectorSet(name, purpose, spec, interface, seed, inputs, respond(spec, interface, inputs))


def select_names(known: list[str], only: Iterable[str], owner: str) -> list[str]:
    """All, or those that `only` names. `core` names all the core's sets, and so for any prefix."""
    wanted = list(only)

    def matches(name: str, choice: str) -> bool:
        return choice in (name, name.split("_")[0])

    for choice in wanted:
        if not any(matches(name, choice) for name in known):
            raise InputError(f"{owner} has no vector set {choice!r}. It has {', '.join(known)}.")
    return [name for name in known if not wanted or any(matches(name, choice) for choice in wanted)]


def checked_seed(seed: int) -> int:
    if seed < 0:
        raise InputError(f"the seed cannot be {seed}. Give 0 or more.")
    return seed


def make_sets(spec: Spec, seed: int = DEFAULT_SEED, only: Iterable[str] = ()) -> Iterator[VectorSet]:
    """Every set, or those that `select_names` finds for `only`."""
    seed = checked_seed(seed)
    return (_make_set(spec, name, seed) for name in select_names(set_names(spec), only, "this core"))


def capture_set(spec: Spec, record: Ints | Capture, passes: int = 1) -> VectorSet:
    """A user's record, played to the core exactly as `tiadc run` plays it."""
    replay = Replay(spec, len(record), passes)
    if replay.last_pass + len(record) > MAX_CAPTURE_SAMPLES:
        raise InputError(
            f"a vector set holds up to {MAX_CAPTURE_SAMPLES:,} samples, and this would have "
            f"{replay.last_pass + len(record):,}. Use a part of the record, or fewer passes."
        )
    codes = checked_codes(record.codes() if isinstance(record, Capture) else record, spec.adc.bits)
    interface, inputs = (
        core_interface(spec),
        core_inputs(spec, replay.stream(lambda: [codes]), replay.events()),
    )
    inputs = _with_marks(spec, inputs, np.random.default_rng(DEFAULT_SEED))
    purpose = (
        f"A record of {len(record)} samples, in {passes} pass{'es' * (passes > 1)}. "
        f"The last comes out from output sample {replay.last_pass + spec.latency}."
    )
    return VectorSet("core_capture", purpose, spec, interface, None, inputs, respond(spec, interface, inputs))
