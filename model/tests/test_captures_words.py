"""Words as buses hold them: packed, in unlike columns, and in bare hexadecimal."""

import numpy as np
import pytest

from tiadc.captures import read_capture
from tiadc.errors import InputError


def tone(bits, frequency=0.1013, level=0.9, noise=0.5, size=2048):
    wave = level * 2 ** (bits - 1) * np.sin(2 * np.pi * frequency * np.arange(size) + 0.7)
    return np.rint(wave + np.random.default_rng(1).normal(0, noise, size)).astype(int)


def packed(codes, lanes, slot):
    rows = codes.reshape(-1, lanes).tolist()
    return [sum(code % 2**slot << lane * slot for lane, code in enumerate(row)) for row in rows]


@pytest.fixture
def save(tmp_path):
    def write(lines, name="a.csv"):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines))
        return tmp_path / name

    return write


@pytest.mark.parametrize("form", ["bus", "padded", "bare", "decimal"])
@pytest.mark.parametrize("offset", [False, True])
@pytest.mark.parametrize(
    ("bits", "lanes", "slot"), [(10, 2, 16), (16, 2, 16), (12, 2, 12), (8, 4, 8), (14, 4, 16), (10, 8, 16)]
)
def test_packed_words_are_noticed_and_unpacked(save, form, offset, bits, lanes, slot):
    codes, width = tone(bits), lanes * slot
    words = packed(codes + offset * 2 ** (bits - 1), lanes, slot)
    layout = {"bare": "x", "decimal": "d"}.get(form, f"0{width // 4}x")
    path = save([f"tdata[{width - 1}:0]"] * (form == "bus") + [f"{word:{layout}}" for word in words])
    with pytest.raises(InputError, match=f"--lanes {lanes} "):
        read_capture(path)
    for options in ({}, {"bits": bits}, {"default_bits": bits}):
        capture = read_capture(path, lanes=lanes, **options)
        assert capture.codes().tolist() == codes.tolist()
    assert np.concatenate(list(capture.chunks(77))).tolist() == codes.tolist()


@pytest.mark.parametrize(("dtype", "lanes"), [("<i4", 2), ("<u4", 2), ("<i8", 4), ("<u8", 4)])
def test_packed_binary(tmp_path, dtype, lanes):
    tone(12).astype("<i2").tofile(tmp_path / "a.bin")
    with pytest.raises(InputError, match=f"--lanes {lanes} "):
        read_capture(tmp_path / "a.bin", dtype=dtype)
    assert read_capture(tmp_path / "a.bin", dtype=dtype, lanes=lanes).codes().tolist() == tone(12).tolist()


def test_a_packed_bus_for_each_channel(save):
    codes = tone(10)
    rows = zip(packed(codes[::2], 2, 16), packed(codes[1::2], 2, 16), strict=True)
    path = save(["time (ns),a[31:0],b[31:0]", *(f"{4 * n},{a:08x},{b:08x}" for n, (a, b) in enumerate(rows))])
    capture = read_capture(path, channels=2, lanes=2)
    assert (capture.codes().tolist(), capture.fs, capture.channels) == (codes.tolist(), 1e9, 2)
    assert len(read_capture(path, column="a", lanes=1)) == 512
    for lanes in (0, 3):
        with pytest.raises(InputError, match="--lanes"):
            read_capture(path, column="a", lanes=lanes)


@pytest.mark.parametrize("frequency", [0.0003, 1 / 48, 0.1, 0.1013, 0.4871])
@pytest.mark.parametrize("noise", [0, 2])
def test_wide_samples_are_not_taken_for_packed(tmp_path, frequency, noise):
    records = [tone(bits, frequency, level, noise) for bits in (16, 24, 32) for level in (0.002, 0.05, 0.9)]
    narrow = tone(14, frequency, noise=noise)
    for samples in (*records, narrow << 18, records[3] << 8, narrow * 65537):
        np.save(tmp_path / "a.npy", samples.astype("i4"))
        assert len(read_capture(tmp_path / "a.npy")) == samples.size


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("name", "radix", "cell"),
    [("a[9:0]", "SIGNED", str), ("a[15:0]", "HEX", lambda code: f"{code & 0xFFFF:04x}")],
)
def test_each_column_has_its_own_radix_and_width(save, order, name, radix, cell):
    pairs = tone(10).reshape(-1, 2)
    rows = [(name, "b[9:0]"), (radix, "HEX"), *((cell(a), f"{b & 1023:03x}") for a, b in pairs[:, ::order])]
    firsts = ["index", "Radix - UNSIGNED", *range(len(pairs))]
    path = save(",".join([str(first), *row[::order]]) for first, row in zip(firsts, rows, strict=True))
    capture = read_capture(path, channels=2)
    assert (capture.codes().tolist(), capture.bits) == (pairs.ravel().tolist(), 10)


@pytest.mark.parametrize(("bits", "word"), [(16, 0xA), (16, 0xB3), (12, 0xADC), (12, 0xDAC)])
def test_any_word_may_be_first_or_last(save, bits, word):
    words = [word, *(tone(bits) % 2**bits), word]
    capture = read_capture(save(f"{each:x}" for each in words), radix="hex")
    assert (capture.codes() % 2**bits).tolist() == words


@pytest.mark.parametrize(("bits", "layout"), [(16, "04x"), (10, "x")])
def test_a_heading_that_can_be_no_word_stays_a_heading(save, bits, layout):
    path = save(["adc", *(f"{word:{layout}}" for word in tone(bits) % 2**bits)])
    assert read_capture(path, radix="hex").codes().tolist() == tone(bits).tolist()


def test_a_comment_must_end(save):
    with pytest.raises(InputError, match="line 3 never ends"):
        read_capture(save(["01 /* one */", "02", "/* oops", "03"], "a.hex"))
