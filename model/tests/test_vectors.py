"""Vector files, their checks, and what the stimuli really reach."""

import hashlib
import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiadc import Flag, InputError, Spec
from tiadc.fixed import Format
from tiadc.registers import OKAY, PENDING, SLVERR, Command, register_map
from tiadc.replay import Replay, correct
from tiadc.spec.interfaces import Port
from tiadc.vectors import capture_set, check_set, hexfile, make_sets, read_set, write_set
from tiadc.vectors.bus import RegisterFile
from tiadc.vectors.patterns import on_rounding_edges, varied
from tiadc.vectors.responses import CoreResponder

PAPER, FULL = Spec.load("paper-10"), Spec.load("full-10")


def one_set(spec, name, **options):
    (vectors,) = make_sets(spec, only=[name], **options)
    return vectors


@pytest.fixture
def folder(tmp_path):
    return write_set(one_set(PAPER, "core_tone"), tmp_path)


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_the_earliest_lane_is_lowest_and_sign_extended():
    assert hexfile.encode(np.array([[1, -2]]), Port(Format.word(10), 2, 16)) == b"fffe0001\n"
    assert hexfile.encode(np.array([[1, -2]]), Port(Format.word(5), 2)) == b"3c1\n"


@given(st.integers(1, 62), st.booleans(), st.integers(1, 5))
def test_hex_agrees_with_python_integers(bits, signed, lanes):
    port = Port(Format.word(bits) if signed else Format.unsigned(bits), lanes)
    words = varied(np.random.default_rng(bits), port.format, 9, lanes)
    expected = [sum(word % 2**bits << bits * lane for lane, word in enumerate(row)) for row in words.tolist()]
    assert hexfile.packed(words, port) == expected
    assert np.array_equal(hexfile.decode(hexfile.encode(words, port), port, 9), words)


def test_a_set_reads_back_whole_even_with_windows_line_ends(folder):
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    made, stored = one_set(PAPER, "core_tone"), read_set(folder)
    assert (stored.spec, stored.seed, stored.interface) == (PAPER, 1, made.interface)
    for name, column in (made.inputs | made.outputs).items():
        assert np.array_equal((stored.inputs | stored.outputs)[name], column)
    assert check_set(folder) is None


def test_the_seed_changes_the_stimulus():
    first, second = (one_set(PAPER, "corrector", seed=seed).inputs["samples"] for seed in (1, 2))
    assert not np.array_equal(first, second)


def test_one_wrong_bit_fails_the_checksum_and_then_the_model(folder):
    path = folder / "m_axis_tdata.hex"
    lines = path.read_text().split()
    lines[700] = f"{int(lines[700], 16) ^ 1 << 16:08x}"
    path.write_text("\n".join(lines) + "\n")
    assert "m_axis_tdata.hex does not match its checksum" in check_set(folder)
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    edit_manifest(folder, lambda manifest: manifest["outputs"]["m_axis_tdata"].update(sha256=digest))
    assert "m_axis_tdata, beat 700, lane 1" in check_set(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest["coefficients"]["table"][5].reverse(), "coefficient table"),
        (lambda manifest: manifest["outputs"].pop("flags"), "ports"),
        (lambda manifest: manifest.update(beats=7), "7 lines"),
        (lambda manifest: manifest.update(block="trim"), "no block trim"),
        (lambda manifest: manifest["spec"]["loop"].update(delay=256), "the model gives"),
    ],
)
def test_an_edited_manifest_fails(folder, change, message):
    edit_manifest(folder, change)
    assert message in check_set(folder)


def test_a_missing_file_fails(folder):
    (folder / "skew.hex").unlink()
    assert "skew.hex is missing" in check_set(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest.update(format_version=2), "Upgrade"),
        (lambda manifest: manifest.pop("format"), "not the manifest"),
        (lambda manifest: manifest.pop("inputs"), "damaged at inputs"),
    ],
)
def test_a_manifest_that_cannot_be_read_is_bad_input(folder, change, message):
    edit_manifest(folder, change)
    with pytest.raises(InputError, match=message):
        check_set(folder)


def test_the_core_responds_alike_in_pieces():
    vectors = one_set(FULL.replace({"loop.period": 64, "stream.lanes": 16}), "core_controls")
    responder, cuts = CoreResponder(vectors.spec), [0, 1, 2, 9, 50, 51, vectors.beats]
    pieces = [
        responder.respond({name: column[start:stop] for name, column in vectors.inputs.items()})
        for start, stop in itertools.pairwise(cuts)
    ]
    for name, column in vectors.outputs.items():
        assert np.array_equal(np.concatenate([piece[name] for piece in pieces]), column)


@pytest.mark.parametrize("lanes", [2, 16])
def test_a_capture_set_holds_what_run_writes(lanes):
    spec = PAPER.replace({"loop.mu_shift": 10, "stream.lanes": lanes})
    codes = np.random.default_rng(0).integers(-300, 300, 1001)
    start = Replay(spec, 1001, 5).last_pass + spec.latency
    words = capture_set(spec, codes, 5).outputs["m_axis_tdata"].ravel()
    assert np.array_equal(words[start : start + 1001] / 16, correct(spec, codes, 5)[0])


def test_the_table_set_reaches_every_estimate():
    word = PAPER.formats["skew"]
    assert set(one_set(PAPER, "core_table").outputs["skew"].ravel()) == set(range(word.low, word.high + 1))


def test_the_cores_sets_raise_and_drop_every_flag_and_reach_every_limit():
    sets = list(make_sets(FULL, only=["core"]))
    for flag in ~Flag.DISPUTED:  # which only the spectral estimator raises
        changes = np.concatenate([np.diff(each.outputs["flags"].ravel() & flag) for each in sets])
        assert (changes.min(), changes.max()) == (-flag, flag), flag
    for name, word in FULL.datapath.estimates.items():
        estimates = np.concatenate([each.outputs[name] for each in sets])
        assert (estimates.min(), estimates.max()) == (word.low, word.high)


def test_a_large_table_with_long_frames_still_gives_a_set_that_fits_in_memory():
    spec = PAPER.replace({"corrector.skew_bits": 12, "loop.period": 16384, "loop.fraction_bits": 16})
    vectors, word = one_set(spec, "core_table"), spec.datapath.estimates["skew"]
    assert vectors.inputs["s_axis_tdata"].size < 300_000
    assert {word.low, word.high} < set(vectors.outputs["skew"].ravel())


def test_the_guard_is_bypassed_and_loaded_however_long_the_loop_delay():
    inputs = one_set(PAPER.replace({"loop.delay": 16384}), "guard").inputs
    assert all((inputs[name] & inputs["start"]).sum() >= 2 for name in ("bypass", "load"))


def test_the_edges_set_lands_on_both_sides_of_each_limit():
    vectors = one_set(FULL, "core_edges")
    # The first two frames have no window of the set's own.
    flags = vectors.outputs["flags"][2 * FULL.frame_beats + FULL.timing.status :: FULL.frame_beats, 0]
    assert [bool(each & Flag.WEAK) for each in flags] == [False, False, True, True] * 4 + [False] * 21
    assert np.flatnonzero(flags & Flag.CLIPPED).tolist() == [1, 2, 4, 34, 36]
    assert np.flatnonzero(flags & Flag.QUARTER_RATE).tolist() == [10, 12, 14]


def test_samples_on_rounding_edges_leave_a_half_or_just_less():
    samples = on_rounding_edges(np.random.default_rng(0), [(3, -40), (1, 7)], 9, Format.word(10), 200)
    assert set(np.convolve(samples, [7, 0, -40])[:200] % 512) == {255, 256}


def test_the_register_model_keeps_the_documented_rules():
    spec = Spec.load("full-10", {"loop.period": 64})
    file, at = RegisterFile(spec), {name: each.address for name, each in register_map(spec).items()}
    status = {
        name: np.array([[word]]) for name, word in {"skew": -5, "offset": 6, "gain": 7, "flags": 4}.items()
    }

    assert file.write(0, at["ID"], 1, 0b1111) == (SLVERR, {}) and file.read(0xFFC) == (SLVERR, 0)
    assert file.write(0, at["CH1_SKEW_COPY"], 0x11223344, 0b0110) == (OKAY, {})
    assert file.read(at["CH1_SKEW_COPY"]) == (OKAY, 0x00223300)
    # With both bits, the estimate and its copy change places, and the copy is clamped on the way.
    swap = Command.CAPTURE | Command.LOAD_SKEW
    assert file.write(1, at["COMMAND"], swap, 0b1111) == (OKAY, {"skew": [spec.formats["skew"].full.high]})
    shown = spec.frame_beats + spec.frame.status_beats
    for beat, word in ((1, 4 | PENDING), (shown - 1, 4 | PENDING), (shown, 4)):
        file.observe(beat, status)
        assert file.read(at["STATUS"]) == (OKAY, word)
    assert file.read(at["CH1_SKEW_COPY"]) == (OKAY, 2**32 - 5)
