"""Where each family's stimuli and its blocks' responses come from."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from numpy.random import Generator

from tiadc.spec import Spec
from tiadc.spec.interfaces import Interface
from tiadc.support.arrays import Ints
from tiadc.vectors.chopper import core_stimuli as chopper_cores
from tiadc.vectors.chopper import responses as chopper_responses
from tiadc.vectors.chopper.block_stimuli import STIMULI
from tiadc.vectors.chopper.frame_stimuli import frame_stimulus
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.spectral import core_stimuli as spectral_cores
from tiadc.vectors.spectral import responses as spectral_responses
from tiadc.vectors.spectral.block_stimuli import block_stimulus


class Sources(NamedTuple):
    core_stimuli: Callable[[Spec], Mapping[str, Callable[[Spec, Generator], Columns]]]
    block_stimulus: Callable[[Spec, Interface, Generator], Columns]
    answers: Callable[[Spec, Interface, Columns], tuple[Ints, Columns, Mapping[str, Any]]]


def _chopper_block(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    return STIMULI.get(interface.block, frame_stimulus)(spec, interface, rng)


SOURCES = {
    "chopper": Sources(chopper_cores.core_stimuli, _chopper_block, chopper_responses.answers),
    "spectral": Sources(spectral_cores.core_stimuli, block_stimulus, spectral_responses.answers),
}
