"""The order of bits, bytes and samples, and the words as a bus carried them."""

import numpy as np
import pytest

from tiadc.captures import read_capture
from tiadc.errors import InputError


def tone(bits, level=0.9, size=1024):
    wave = level * 2 ** (bits - 1) * np.cos(0.4593 * np.arange(size) + 0.7)
    return np.rint(wave + np.random.default_rng(1).normal(0, 0.5, size)).astype(int)


@pytest.fixture
def read(tmp_path):
    def save_and_read(lines, **options):
        (tmp_path / "a.csv").write_text("".join(f"{line}\n" for line in lines))
        return read_capture(tmp_path / "a.csv", **options)

    return save_and_read


def beats(words, lanes, kind):
    return [f"data[{16 * lanes - 1}:0]"] + [
        row[::-1].astype(kind).tobytes().hex() for row in words.reshape(-1, lanes)
    ]


@pytest.mark.parametrize("lanes", [1, 2, 8, 16])
@pytest.mark.parametrize(
    ("bits", "level", "shift"), [(12, 0.9, 0), (12, 0.03, 0), (14, 0.5, 2), (16, 0.9, 0)]
)
def test_swapped_bytes_are_named_with_their_cure(read, lanes, bits, level, shift):
    lines = beats(tone(bits, level) << shift, lanes, "<i2")
    with pytest.raises(
        InputError, match="byte order.*" + f"--lanes {lanes} " * (lanes > 1) + "--byte-order swapped"
    ):
        read(lines)
    with pytest.raises(InputError, match="--byte-order swapped"):
        read(lines, lanes=lanes)
    assert np.array_equal(read(lines, lanes=lanes, byte_order="swapped").codes(), tone(bits, level))
    assert len(read(lines, lanes=lanes, byte_order="normal", coding="twos")) == 1024


@pytest.mark.parametrize("size", [2, 4])
def test_raw_binary_of_the_other_byte_order_is_refused(tmp_path, size):
    tone(12).astype(f">i{size}").tofile(tmp_path / "a.bin")
    with pytest.raises(InputError, match="--byte-order swapped"):
        read_capture(tmp_path / "a.bin", dtype=f"<i{size}")
    assert np.array_equal(
        read_capture(tmp_path / "a.bin", dtype=f"<i{size}", byte_order="swapped").codes(), tone(12)
    )


@pytest.mark.parametrize("bits", [6, 12, 16])
@pytest.mark.parametrize(("step", "said"), [(1, "highest first"), (-1, "lowest first")])
@pytest.mark.parametrize("numbered", [False, True])
def test_nameless_bit_columns_are_read_in_the_cleaner_order(read, bits, step, said, numbered):
    rows = [",".join(f"{code + 2 ** (bits - 1):0{bits}b}"[::step]) for code in tone(bits)]
    capture = read([",".join(map(str, range(bits)[::-step]))] * numbered + rows)
    assert np.array_equal(capture.codes(), tone(bits)) and capture.bits == bits
    assert numbered or f"Bit order: {said}" in " ".join(capture.assumptions)


def test_named_bit_columns_may_stand_in_any_order_among_others(read):
    order = [0, 1, 10, 11, *range(2, 10)]  # as a tool sorts their names
    rows = [
        ",".join([str(n), str(n % 2), *(str((code >> bit) & 1) for bit in order)])
        for n, code in enumerate(tone(12))
    ]
    assert np.array_equal(read(["n,clk," + ",".join(f"q[{bit}]" for bit in order), *rows]).codes(), tone(12))


def test_the_end_bits_may_have_names_of_their_own(read):
    names = ",".join(["MSB", *(f"b{bit}" for bit in range(10, 0, -1)), "LSB"])
    assert np.array_equal(
        read([names, *(",".join(f"{code + 2048:012b}") for code in tone(12))]).codes(), tone(12)
    )


def test_bits_that_show_no_order_give_a_warning(read):
    words = np.random.default_rng(2).integers(256, size=2000)
    rows = [",".join(f"{word:08b}") for word in words]
    assert "bit order" in read(rows, coding="offset").warnings[0]
    assert np.array_equal(read(rows, coding="offset", bit_order="normal").codes(), words - 128)


def test_reversed_bits_are_named_with_their_cure(read):
    lines = [f"{code & 4095:012b}"[::-1] for code in tone(12)]
    with pytest.raises(InputError, match="--bit-order reversed"):
        read(lines)
    assert np.array_equal(read(lines, bit_order="reversed").codes(), tone(12))


def test_a_sample_order_is_applied_to_each_group(read):
    order = [2, 0, 1, 3, 5, 4]
    stored = tone(10, size=1020).reshape(-1, 6)[:, np.argsort(order)].ravel()
    for given in (order, "2,0,1,3,5,4"):
        capture = read([*stored, 7], order=given)
        assert np.array_equal(np.concatenate(list(capture.chunks(77))), tone(10, size=1020))
    reversed_lanes = beats(tone(12).reshape(-1, 4)[:, ::-1], 4, ">i2")
    assert np.array_equal(read(reversed_lanes, lanes=4, order="reverse").codes(), tone(12))


@pytest.mark.parametrize(
    "options",
    [
        {"order": "0,0"},
        {"order": "1,2"},
        {"order": ""},
        {"order": "reverse"},
        {"bit_order": "reversed"},
        {"byte_order": "up"},
    ],
)
def test_an_order_that_cannot_be_applied_is_named(read, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(tone(10), **options)


@pytest.mark.parametrize("level", [0.9, 0.05])
@pytest.mark.parametrize(
    ("coding", "justify", "store"),
    [
        ("twos-complement", "right", lambda codes: codes),
        ("twos-complement", "left", lambda codes: codes * 16),
        ("offset-binary", "right", lambda codes: codes + 2048),
        ("offset-binary", "left", lambda codes: (codes + 2048) * 16),
    ],
)
def test_a_capture_gives_its_words_as_they_were_captured(read, level, coding, justify, store):
    words = store(tone(12, level))
    for lanes, capture in [(1, read(words, bits=12)), (8, read(beats(words, 8, ">u2"), lanes=8, bits=12))]:
        assert (capture.coding, capture.justify, capture.slot_bits, capture.lanes) == (
            coding,
            justify,
            16,
            lanes,
        )
        assert np.array_equal(capture.words(), words % 65536) and capture.words(5).size == 5
        assert np.array_equal(capture.codes(), tone(12, level))
    assert read(words).bits == 12 or (level, coding, justify) == (0.05, "twos-complement", "right")


def test_words_keep_their_status_bits(read):
    words = tone(12) * 16 + np.arange(1024) % 3
    assert np.array_equal(read(words, bits=12, justify="left").words(), words % 65536)


def test_what_is_no_word_of_the_width_gives_plain_codes(read):
    for capture in (read(tone(8) * 0.004, default_bits=10), read(tone(8) + 128, bits=None, coding="offset")):
        offset = 128 * (capture.coding == "offset-binary")
        assert np.array_equal(capture.words(), (tone(8) + offset) % 2**capture.slot_bits)
    capture = read((f"{code + 128:02x}" for code in tone(8)), default_bits=10)
    assert (capture.coding, capture.slot_bits) == ("twos-complement", 16)
    assert np.array_equal(capture.words(), tone(8) % 65536)
