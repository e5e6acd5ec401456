"""Every spec is either refused with a reason, or the same in the model and in the Verilog."""

import importlib
import itertools

import pytest
from amaranth import Fragment
from cosim_cases import build_plain, run, shortened
from random_specs import check_random_specs

import tiadc_rtl
from tiadc import Spec, SpecError
from tiadc.definition.spectral.core import Core
from tiadc.vectors import make_sets
from tiadc.vectors.core_inputs import column_events
from tiadc.vectors.responses import CoreResponder
from tiadc_cocotb.campaigns.soak.program import build_program, run_program
from tiadc_cocotb.campaigns.soak.stimuli import eventful
from tiadc_cocotb.runner.designs import block_bench_name
from tiadc_rtl.export.vector_sets import export_sets
from tiadc_rtl.export.verilog import block_verilog, core_verilog

SHARDS, PER_SHARD = 20, 10
ICARUS_BEATS = 400
EVENTFUL_PIECES = 8


def missed_goals(sets):
    return [
        f"{vectors.name}: {goal}"
        for vectors in sets
        if vectors.interface.block != "core"
        for goal, reached in importlib.import_module(
            f"tiadc_cocotb.benches.{block_bench_name(vectors)}"
        ).goals(vectors)
        if not reached
    ]


def pieces_of(spec, core_sets):
    yield from ((True, each.inputs | each.outputs) for each in core_sets)
    responder = CoreResponder(spec)
    for index, (_, inputs) in enumerate(itertools.islice(eventful(spec, 1), EVENTFUL_PIECES)):
        yield index == 0, inputs | responder.respond(inputs)


def assert_passes_plain(icarus, vectors, verilog, folder):
    (exported,) = export_sets([vectors], folder)
    (exported / "design.v").write_text(verilog)
    status, said = run(icarus, build_plain(icarus, exported, "tb.v", "design.v"), exported)
    assert (status, said[:4]) == (0, "PASS"), said


def assert_equal(spec, rng, folder, icarus):
    """All the core's sets and a soak under Verilator. Under Icarus, which sees X, a start and two blocks."""
    sets = list(make_sets(spec))
    core_sets = [each for each in sets if each.interface.block == "core"]
    (core := folder / "given.v").write_text(core_verilog(spec))
    idle_bus = [each for each in core_sets if each.name != "core_registers"]  # the soak has no bus manager
    verdict = run_program(build_program(spec, folder, core, False), spec, pieces_of(spec, idle_bus), 1, True)
    assert verdict.failure is None
    assert verdict.beats > sum(each.beats for each in idle_bus)

    assert_passes_plain(icarus, shortened(rng.choice(core_sets), ICARUS_BEATS), core.read_text(), folder)
    for vectors in rng.sample([each for each in sets if each not in core_sets], 2):
        assert_passes_plain(icarus, vectors, block_verilog(spec, vectors.name), folder)


@pytest.fixture
def check_equal(tmp_path_factory, icarus, verilator):
    return lambda spec, rng: assert_equal(spec, rng, tmp_path_factory.mktemp("spec"), icarus)


def is_small(spec):
    return spec.stream.lanes * (spec.frame.span + 16) < 300 and spec.loop.period + spec.loop.delay < 1024


def test_a_few_random_specs_are_equal(check_equal):
    check_random_specs(check_equal, 0, 3, is_small)


@pytest.mark.long
@pytest.mark.parametrize("shard", range(1, SHARDS + 1))
def test_two_hundred_random_specs_are_equal(check_equal, shard):
    check_random_specs(check_equal, shard, PER_SHARD)


@pytest.mark.long
@pytest.mark.parametrize("shard", range(1, 7))
def test_thirty_random_spectral_specs_are_equal(check_equal, shard):
    check_random_specs(check_equal, shard, 5, lambda spec: spec.stream.lanes * spec.frame.span < 1000, "none")


def has_short_rounds(spec):
    return spec.estimator.interval < 16384 * spec.stream.lanes and spec.stream.lanes * spec.frame.span < 500


@pytest.mark.long
@pytest.mark.parametrize("shard", range(1, 11))
def test_twenty_random_specs_with_the_spectral_estimator_are_equal(check_equal, shard):
    check_random_specs(check_equal, shard, 2, has_short_rounds, "spectral")


@pytest.mark.long
def test_a_random_spec_with_the_spectral_estimator_is_refused_or_runs_and_builds():
    def check(spec, rng):
        assert Spec.from_dict(spec.to_dict()) == spec
        responder = CoreResponder(spec)
        for _, inputs in itertools.islice(eventful(spec, rng.getrandbits(32)), EVENTFUL_PIECES):
            responder.respond(inputs)
        Fragment.get(tiadc_rtl.Core(spec), None)  # which raises if a round is too short for its work

    check_random_specs(check, 0, 30, lambda spec: spec.stream.lanes * spec.frame.span < 1000, "spectral")


@pytest.mark.parametrize("count", [6, pytest.param(200, marks=pytest.mark.long)])
def test_a_random_spectral_spec_is_refused_or_has_its_definitions_bits(count):
    def check(spec, rng):
        assert Spec.from_dict(spec.to_dict()).cascade == spec.cascade
        sets = {each.name: each for each in make_sets(spec, rng.getrandbits(32))}
        assert not missed_goals(sets.values())
        vectors, core = shortened(sets["core_channels"], 2048 // spec.stream.lanes), Core(spec)
        events, output = column_events(spec, vectors.inputs), []
        for n, code in enumerate(vectors.inputs["s_axis_tdata"].ravel().tolist()):
            while events and events[0].sample == n:
                core.write(*events.pop(0)[1:])
            output.append(core.step(code))
        assert output == vectors.outputs["m_axis_tdata"].ravel().tolist()

    check_random_specs(check, 0, count, lambda spec: spec.frame.span < 300, "none")


@pytest.mark.parametrize("count", [20, pytest.param(500, marks=pytest.mark.long)])
def test_a_random_spec_is_refused_or_has_vectors_that_reach_their_goals(count):
    def check(spec, rng):
        assert Spec.from_dict(spec.to_dict()) == spec
        assert not missed_goals(make_sets(spec, rng.getrandbits(32)))

    check_random_specs(check, 0, count)


def test_a_detector_too_coarse_for_lock_is_refused_and_one_bit_more_works(icarus, tmp_path):
    coarse = {"loop.period": 64, "corrector.taps": 3}
    with pytest.raises(SpecError, match=r"detector.bits = 7 .* at least 8"):
        Spec.load("full-16", coarse | {"detector.bits": 7})
    spec = Spec.load("full-16", coarse | {"detector.bits": 8})
    (vectors,) = make_sets(spec, only=["gearbox_offset"])
    assert not missed_goals([vectors])
    assert_passes_plain(icarus, vectors, block_verilog(spec, vectors.name), tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(
    "keys",
    [
        # Words that can only be zero: skew²/2 is under its LSB, and so are some filters' taps.
        {"corrector.skew_range": 1e-4, "corrector.order": 5, "corrector.stages": 2, "loop.gain": False},
        # The coarsest of everything, with zeros appended to the output.
        {f"corrector.{key}": 4 for key in ("coef_bits", "skew_bits", "gain_bits", "term_bits", "terms")}
        | {"corrector.sample_bits": 3, "corrector.derivative_bits": 3, "corrector.trim_bits": 0}
        | {"loop.offset": False, "stream.output_bits": 14},
    ],
)
def test_a_spectral_core_at_the_ends_of_its_keys_is_equal(icarus, tmp_path, keys):
    small = {"adc.bits": 6, "corrector.taps": 3, "loop.period": 64, "control.registers": False}
    spec = Spec.load("spectral-10", small | {"loop.estimator": "none"} | keys)
    for vectors in make_sets(spec, only=["weights", "differentiator", "subtractor", "core_channels"]):
        verilog = core_verilog(spec) if vectors.name == "core_channels" else block_verilog(spec, vectors.name)
        assert_passes_plain(icarus, vectors, verilog, tmp_path)
