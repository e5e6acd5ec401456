"""One record, saved in every form that the readers know, gives one answer."""

import gzip
import json
import subprocess
import sys
import tracemalloc
import wave
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile
from hypothesis import given, settings
from hypothesis import strategies as st
from sigmf import SigMFFile

from tiadc.captures import read_capture
from tiadc.errors import InputError, ToolError

FS = 2e9
LSB = 0.0019
STEPS = np.arange(600)
CODES = np.rint(470 * np.sin(0.83 * STEPS + 1) + np.random.default_rng(1).normal(0, 1, 600)).astype(int)


def text(head, row, codes=CODES, tail="", encoding="utf-8", end="\n"):
    rows = "".join(row(n, code) + "\n" for n, code in enumerate(codes))
    return lambda path: path.write_bytes((head + rows + tail).replace("\n", end).encode(encoding))


def comma(number):
    return number.replace(".", ",")


def zipped(member, write):
    def save(path):
        write(path)
        content = path.read_bytes()
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("probes.ltx", "{}")
            archive.writestr(member, content)

    return save


def mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"] = CODES[None].astype(float)
        file["fs"] = [[FS]]
        file.create_dataset("title", data=np.arange(70, 90, dtype="u2") ** 2).attrs["MATLAB_class"] = (
            np.bytes_("char")
        )
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def sigmf(path):
    data = path.with_suffix(".sigmf-data")
    CODES.astype(">i2").tofile(data)
    recording = SigMFFile(data_file=data, global_info={"core:datatype": "ri16_be", "core:sample_rate": FS})
    recording.add_capture(0)
    recording.archive(str(path)) if path.suffix == ".sigmf" else recording.tofile(path)


def wav24(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 3, 48000, 0, "NONE", ""))
        file.writeframes(b"".join(int(code << 14).to_bytes(3, "little", signed=True) for code in CODES))


ILA = "Sample in Buffer,Sample in Window,TRIGGER,top/valid,top/data[9:0]\n"
ILA_HEX = text(
    ILA + "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX\n",
    lambda n, c: f"{n},{n},{int(n == 9)},1,{c & 1023:03x}",
)
LVM = (
    "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\nChannels\t1\t\n"
    "Samples\t600\t\nX0\t0,0E+0\t\nDelta_X\t5,0E-10\t\n***End_of_Header***\t\t\nX_Value\tInput\tComment\n"
)
TDS = {0: "Record Length,600,Points", 1: "Sample Interval,5e-10,s", 2: "Source,CH1,"}
PAIRS = CODES.reshape(-1, 2)
TWO = {"channels": 2}

# name: (how to write it, the options that it needs, the rate that it states)
FORMS = {
    "plain.txt": (text("", lambda n, c: f"{c}"), {}, None),
    "savetxt.txt": (lambda path: np.savetxt(path, CODES, header="fs = 2 GHz\ncode"), {}, FS),
    "row.csv": (lambda path: path.write_text(",".join(map(str, CODES))), {}, None),
    "pandas.csv": (text(",0\n", lambda n, c: f"{n},{c}"), {}, None),
    "pairs.csv": (text("", lambda n, c: f"{n},{c + 512}"), {}, None),
    "bom.csv": (text("n,x,range\n", lambda n, c: f"{n},{c},2.04,", encoding="utf-8-sig"), {}, None),
    "utf16.txt": (text("n\tx\n", lambda n, c: f"{n}\t{c}", encoding="utf-16", end="\r\n"), {}, None),
    "utf16be.txt": (text("", lambda n, c: f"{c}", encoding="utf-16-be", end="\r"), {}, None),
    "aligned.dat": (text("Run 7 of 9\n\n  n     x\n", lambda n, c: f"{n:4} {c:6}"), {}, None),
    "quoted.csv": (text('"n","x"\n', lambda n, c: f'"{n}","{c}"', tail="Total,7\n"), {}, None),
    "spaced.csv": (text("n;x\n", lambda n, c: f"{n};{c}\n;"), {}, None),
    "stamped.csv": (text("Gain,3\nwhen,x\n", lambda n, c: f"2026-01-05 10:00:00,{c}"), {}, None),
    "german.csv": (
        text(
            "Meßreihe\nZeit;Spannung\nµs;V\n",
            lambda n, c: comma(f"{n / 2000:.4f};{c * LSB:.4f}"),
            encoding="cp1252",
        ),
        {},
        FS,
    ),
    "wide_digits.csv": (
        text("time（ns）,x\n", lambda n, c: f"{n / 2},{c}".replace("0", "０").replace("-", "−")),
        {},
        FS,
    ),
    "commas.txt": (text("", lambda n, c: comma(f"{c * LSB:.5f}")), {}, None),
    "millivolts.csv": (text("time (ns),x (mV)\n", lambda n, c: f"{n / 2},{c * LSB * 1e3:.2f}"), {}, FS),
    "channels.csv": (text("a,b\n", lambda n, c: f"{c[0]},{c[1]}", PAIRS), TWO, None),
    "swapped.csv": (text("time,b,a\n", lambda n, c: f"{n}e-9,{c[1]},{c[0]}", PAIRS), {"column": "a,b"}, FS),
    "offset.txt": (text("adc\n", lambda n, c: f"{c + 512}"), {}, None),
    "wrapped.txt": (text("", lambda n, c: f"{c & 1023}"), {}, None),
    "prefixed.csv": (text("n,x\n", lambda n, c: f"{n},0x{c & 0xFFFF:04X}"), {}, None),
    "bits.txt": (text("", lambda n, c: f"{c & 1023:010b}"), {}, None),
    "vivado.csv": (ILA_HEX, {}, None),
    "no_radix.csv": (text(ILA, lambda n, c: f"{n},{n},0,1,{c + 512:03x}"), {}, None),
    "signed.csv": (
        text(ILA + "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,SIGNED\n", lambda n, c: f"{n},{n},0,1,{c}"),
        {},
        None,
    ),
    "vivado.ila": (zipped("waveform.csv", ILA_HEX), {}, None),
    "signaltap.csv": (
        text(
            "Groups:\nq[9..0] =, q[9], q[0],  hex\n\nData:\n"
            "time unit: s, q[9..0], q[9], q[0], \n0, XXX, X, X, \n",
            lambda n, c: f"{n + 1}, {c & 1023:03X}, {int(c < 0)}, {c & 1}, ",
            tail="601, XXX, X, X, \n",
        ),
        {},
        None,
    ),
    "rigol.csv": (
        text("X,CH1,Start,Increment,\nSequence,Volt,-3e-07,5.0e-10\n", lambda n, c: f"{n},{c * LSB:.4e},"),
        {},
        FS,
    ),
    "tektronix.csv": (
        text(
            "Model,MSO\n\nSample Interval,5e-10\nRecord Length,600\n,\nLabel,\nTIME,CH1\n",
            lambda n, c: f"{n / FS:.4e},{c * LSB:g}",
        ),
        {},
        FS,
    ),
    "tds.csv": (text("", lambda n, c: f"{TDS.get(n, ',,')},{n / FS:.4e},{c * LSB:g},"), {}, FS),
    "keysight.csv": (
        text("x-axis,1\nsecond,Volt\n-5E-10,\n", lambda n, c: f"{n / FS:+E},{c * LSB:+E}"),
        {},
        FS,
    ),
    "labview.lvm": (text(LVM, lambda n, c: comma(f"\t{c * LSB:.6f}")), {}, FS),
    "bare.lvm": (text("", lambda n, c: comma(f"{n / 1000:.6f}\t{c * LSB:.6f}")), {}, None),
    "memory.hex": (text("// samples\n@0 /* start */\n", lambda n, c: f"{c & 1023:x}"), {}, None),
    "wide.mem": (text("", lambda n, c: f"{c[0] & 0xFFFF:04x} {c[1] & 0xFFFF:04x} // {n}", PAIRS), {}, None),
    "packed.txt.gz": (
        lambda path: path.write_bytes(gzip.compress("\n".join(map(str, CODES)).encode())),
        {},
        None,
    ),
    "codes.npy": (lambda path: np.save(path, CODES), {}, None),
    "floats.npy": (lambda path: np.save(path, CODES[None].astype(">f4")), {}, None),
    "unit.npy": (lambda path: np.save(path, CODES / 512), {}, None),
    "columns.npy": (lambda path: np.save(path, PAIRS), TWO, None),
    "rows.npy": (lambda path: np.save(path, PAIRS.T.copy()), TWO, None),
    "fortran.npy": (lambda path: np.save(path, np.asfortranarray(PAIRS)), TWO, None),
    "named.npz": (lambda path: np.savez(path, x=CODES, fs=FS), {}, FS),
    "five.mat": (lambda path: scipy.io.savemat(path, {"t": STEPS / FS, "x": CODES, "note": "hi"}), {}, FS),
    "four.mat": (lambda path: scipy.io.savemat(path, {"x": CODES * 1.0}, format="4"), {}, None),
    "struct.mat": (lambda path: scipy.io.savemat(path, {"s": {"x": PAIRS, "Fs": 1e9}}), TWO, FS),
    "seven.mat": (mat73, {}, FS),
    "pair.sigmf-meta": (sigmf, {}, FS),
    "archive.sigmf": (sigmf, {}, FS),
    "left.wav": (lambda path: scipy.io.wavfile.write(path, 48000, (CODES << 6).astype("i2")), {}, 48000),
    "stereo.wav": (lambda path: scipy.io.wavfile.write(path, 48000, PAIRS.astype("i2")), TWO, 96000),
    "float.wav": (lambda path: scipy.io.wavfile.write(path, 48000, (CODES / 512).astype("f4")), {}, 48000),
    "deep.wav": (wav24, {}, 48000),
    "big.bin": (CODES.astype(">i2").tofile, {"dtype": ">i2"}, None),
    "offset.bin": ((CODES + 512).astype("u2").tofile, {"dtype": "uint16"}, None),
    "left_offset.bin": ((CODES + 512 << 6).astype("u2").tofile, {"dtype": "uint16"}, None),
    "left_twos.bin": ((CODES << 6).astype("i2").tofile, {"dtype": "uint16"}, None),
    "header.bin": (
        lambda path: path.write_bytes(b"#41" + CODES.astype("<i2").tobytes()),
        {"dtype": "<i2", "skip": 3},
        None,
    ),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    for name, (write, _, _) in FORMS.items():
        write(folder / name)
    return folder


@pytest.mark.parametrize("width", [{}, {"bits": 10}, {"default_bits": 10}], ids=str)
@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_one_answer(saved, name, width):
    _, options, fs = FORMS[name]
    capture = read_capture(saved / name, **options, **width)
    assert capture.codes().tolist() == CODES.tolist()
    assert capture.values().tolist() == CODES.tolist()
    assert np.concatenate(list(capture.chunks(77))).tolist() == CODES.tolist()
    assert (len(capture), capture.bits, capture.fs) == (600, 10, pytest.approx(fs))
    for topic in ("Coding:", "Width:", "Sample rate:"):
        assert any(sentence.startswith(topic) for sentence in capture.assumptions)


@pytest.mark.parametrize("name", FORMS)
def test_damage_gives_samples_or_a_message(saved, tmp_path, name):
    rng = np.random.default_rng(2)
    whole = (saved / name).read_bytes()
    path = tmp_path / name
    if name.endswith("-meta"):
        path.with_suffix(".sigmf-data").write_bytes((saved / name).with_suffix(".sigmf-data").read_bytes())
    for trial in range(0, 24, 5 if name.endswith(".mat") else 1):  # each .mat starts a process
        data = bytearray(whole[: rng.integers(len(whole) if trial % 2 else 200)] if trial < 8 else whole)
        for place in rng.integers(len(data) if trial % 2 else 100, size=0 if trial < 8 else 3):
            data[place] = rng.choice(list(b'\0\n\xff",; -e9'))
        path.write_bytes(data)
        try:
            capture = read_capture(path, **FORMS[name][1])
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
        else:
            assert capture.codes().size == len(capture) > 0


@settings(max_examples=500)
@given(st.text('0123456789,,;\t \n\n\n.-+eafxX"#@/', max_size=60), st.sampled_from([".csv", ".hex"]))
def test_any_text_gives_samples_or_a_message(saved, content, suffix):
    path = saved / f"any{suffix}"
    path.write_text(content)
    try:
        capture = read_capture(path)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.abs(capture.codes() + 0.5).max() < 2 ** (capture.bits - 1)


@given(
    codes=st.lists(st.integers(-2048, 2047), min_size=1, max_size=80),
    separator=st.sampled_from([",", ";", "\t", " ", "|", ", "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Prüfung 3\n\n"]),
    style=st.sampled_from([("dec", "d", -1), ("hex", "x", 4095), ("hex", "03X", 4095), ("bin", "b", 4095)]),
)
def test_tables_round_trip(saved, codes, separator, encoding, end, title, style):
    radix, layout, mask = style
    row = lambda n, code: f"{n}{separator}{code & mask:{layout}}"  # noqa: E731
    text(f"{title}n{separator}value\n", row, codes, encoding=encoding, end=end)(saved / "trip.csv")
    capture = read_capture(saved / "trip.csv", column="value", radix=radix, bits=12, coding="twos-complement")
    assert capture.codes().tolist() == codes


@given(
    st.lists(st.integers(-512, 511), min_size=1, max_size=80), st.sampled_from(["txt", "hex", "npy", "bin"])
)
def test_codes_that_fit_pass_unchanged(saved, codes, kind):
    path = saved / f"trip.{kind}"
    if kind in ("txt", "hex"):
        text("", lambda n, code: f"{code}" if kind == "txt" else f"{code & 1023:03x}", codes)(path)
    else:
        np.save(path, codes) if kind == "npy" else np.array(codes, "<i2").tofile(path)
    options = {"bin": {"dtype": "<i2"}, "hex": {"coding": "twos-complement"}}.get(kind, {})
    assert read_capture(path, default_bits=10, **options).codes().tolist() == codes


@pytest.mark.parametrize("name", ["long.bin", "long.npy", "long.wav", "long.sigmf-meta"])
def test_large_files_are_read_in_pieces(tmp_path, name):
    codes = np.resize(CODES.astype("<i2"), 8_000_000)
    path = tmp_path / name
    if name == "long.npy":
        np.save(path, codes)
    elif name == "long.wav":
        scipy.io.wavfile.write(path, 48000, codes)
    elif name == "long.bin":
        codes.tofile(path)
    else:
        codes.tofile(path.with_suffix(".sigmf-data"))
        path.write_text(
            json.dumps({"global": {"core:datatype": "ri16_le"}, "captures": [], "annotations": []})
        )
    tracemalloc.start()
    capture = read_capture(path, dtype="<i2" if name == "long.bin" else None)
    totals = [sum(chunk.sum() for chunk in capture.chunks(100_001)) for _ in range(2)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert totals == [codes.sum()] * 2
    assert peak < codes.nbytes


def test_plain_files_import_nothing_heavy(saved):
    script = (
        "import sys; from tiadc.captures import read_capture; [read_capture(p) for p in sys.argv[1:]];"
        "print(*{'scipy', 'sigmf', 'h5py', 'numba'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, saved / "plain.txt", saved / "codes.npy"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "\n"


def test_a_missing_extra_is_named(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ToolError, match=r"tiadc\[hdf5\]"):
        read_capture(saved / "seven.mat")


def test_pickles_are_refused(tmp_path):
    objects = np.array([1, "a"], dtype=object)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", objects)
    for name in ("a.npy", "a.npz"):
        with pytest.raises(InputError, match=r"(?i)object"):
            read_capture(tmp_path / name)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("core:version", "2.0.0", "newer"),
        ("core:datatype", "ci16_le", "complex"),
        ("core:sha512", "0" * 128, "hash"),
    ],
)
def test_sigmf_that_cannot_be_trusted_is_refused(tmp_path, key, value, message):
    path = tmp_path / "a.sigmf-meta"
    sigmf(path)
    meta = json.loads(path.read_text())
    meta["global"][key] = value
    path.write_text(json.dumps(meta))
    with pytest.raises(InputError, match=message):
        read_capture(path)
