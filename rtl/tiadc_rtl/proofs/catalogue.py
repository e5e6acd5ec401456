"""Which proofs a core has, what each cuts out, and how deep each must look."""

from typing import NamedTuple

from tiadc.spec import Spec


class Proof(NamedTuple):
    """A cut instance's outputs take any value on any clock, so a cut can only make a proof harder."""

    cuts: tuple[str, ...]  # Yosys selections, less the core's name
    induction: int  # the most clocks that it may look back, and how far a fault is traced from reset
    cover: int  # clocks
    stalled: bool = False  # with the engine's `step` and `rst` tied low, and from any state
    two_clocks: bool = (
        False  # whose edges come in any order; a step of the search is then an edge, not a clock
    )


def catalogue(spec: Spec) -> dict[str, Proof]:
    # The loop is proved a beat to a clock, for any error sums. `stall` carries that over to any gaps.
    loop = ("/c:stream", "__engine/c:integrator_*")
    frame = spec.frame_beats + spec.timing.status + spec.timing.front + 4
    moved = frame + (spec.settling_frames + 2) * spec.frame_beats
    proofs = {
        "stream": Proof(("/c:engine",), 10, 16),
        "stall": Proof(("/c:stream", "__*/t:$mul"), 3, 3, stalled=True),
        "freeze": Proof(loop, frame, moved),
    }
    if spec.corrector.coefficients == "lut":
        proofs["table"] = Proof(loop, frame, frame + spec.frame_beats)
    if spec.control.bus_clock:
        rest = ("/c:engine", "/c:stream", "/c:controls", "/c:registers")
        proofs["crossing"] = Proof(rest, 30, 36, two_clocks=True)
    elif spec.control.registers:
        proofs["bus"] = Proof(("/c:engine",), 10, 20)
    return proofs


def proof_names(spec: Spec) -> list[str]:
    return list(catalogue(spec))
