"""SigMF, WAV and MATLAB files, against what their specifications say."""

import hashlib
import io
import json
import struct
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile
import scipy.sparse

from tiadc.captures import mat_child, read_capture
from tiadc.errors import InputError

CODES = np.rint(470 * np.sin(0.83 * np.arange(200))).astype("<i2")
MATLAB_FILES = Path(scipy.io.__file__).parent / "matlab/tests/data"


def recording(name, codes=CODES, **fields):
    about = {"datatype": "ri16_le", "version": "1.2.0", **fields}
    meta = {
        "global": {f"core:{key}": value for key, value in about.items()},
        "captures": [],
        "annotations": [],
    }
    return {f"{name}.sigmf-meta": json.dumps(meta).encode(), f"{name}.sigmf-data": codes.tobytes()}


def store(folder, name, members):
    if name.endswith("-meta"):
        for member, data in members.items():
            (folder / member).write_bytes(data)
    elif name.endswith(".zip"):
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for member, data in members.items():
                archive.writestr(member, data)
    else:
        with tarfile.open(folder / name, "w:" + name.partition(".sigmf.")[2]) as archive:
            for member, data in members.items():
                header = tarfile.TarInfo(member)
                header.size = len(data)
                archive.addfile(header, io.BytesIO(data))
    return folder / name


ARCHIVES = ["a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"]


@pytest.mark.parametrize("name", ARCHIVES)
def test_an_archive_of_several_recordings_needs_a_choice(tmp_path, name):
    members = recording("one/one", sample_rate=1e6) | recording("two/two", -CODES, sample_rate=2e6)
    path = store(tmp_path, name, members)
    with pytest.raises(InputError, match="--recording one of: one/one, two/two"):
        read_capture(path)
    for choice, codes, fs in [("one", CODES, 1e6), ("two/two", -CODES, 2e6)]:
        capture = read_capture(path, recording=choice)
        assert (capture.codes().tolist(), capture.fs) == (codes.tolist(), fs)


@pytest.mark.parametrize("name", ["a.sigmf-meta", *ARCHIVES])
def test_a_checksum_is_checked_in_either_case(tmp_path, name):
    digest = hashlib.sha512(CODES.tobytes()).hexdigest()
    for stated in (digest, digest.upper()):
        assert len(read_capture(store(tmp_path, name, recording("a", sha512=stated)))) == 200
    with pytest.raises(InputError, match="core:sha512"):
        read_capture(store(tmp_path, name, recording("a", -CODES, sha512=digest)))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "ri16"}, "does not define"),
        ({"datatype": "ri24_le"}, "does not define"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"num_channels": 3}, "ends before"),
        ({"trailing_bytes": -2}, "core:trailing_bytes"),
        ({"dataset": "../a.bin"}, "only be a file's name"),
        ({"dataset": "b.bin"}, "b.bin file is missing"),
        ({"extensions": [{"name": "packing", "version": "1.0.0", "optional": False}]}, "'packing'"),
    ],
)
def test_sigmf_that_breaks_its_rules_is_refused(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        read_capture(store(tmp_path, "a.sigmf-meta", recording("a", **fields)))


def test_sigmf_says_whether_words_are_signed(tmp_path):
    for datatype, codes in [("ri16_le", CODES + 512), ("ru16_le", CODES)]:
        path = store(tmp_path, "a.sigmf-meta", recording("a", CODES + 512, datatype=datatype))
        assert np.array_equal(read_capture(path).codes(), codes)


def wav(path, words, valid, *, extensible=False):
    size = words.itemsize
    form = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else 1, 1, 8000, 8000 * size, size, 8 * size if extensible else valid
    )
    if extensible:
        form += struct.pack("<HHI", 22, valid, 4) + bytes.fromhex("0100000000001000800000aa00389b71")
    chunks = [(b"LIST", b"odd"), (b"fmt ", form), (b"data", words.tobytes())]
    body = b"".join(
        name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2) for name, data in chunks
    )
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body) + 4) + b"WAVE" + body)
    return path


@pytest.mark.parametrize(
    "codes",
    [CODES // 4, CODES // 40 - 100, CODES // 40 + 100, np.random.default_rng(1).integers(-128, 128, 200)],
)
def test_the_bytes_of_a_wav_file_are_unsigned(tmp_path, codes):
    scipy.io.wavfile.write(tmp_path / "a.wav", 8000, (codes + 128).astype("u1"))
    capture = read_capture(tmp_path / "a.wav")
    assert (capture.codes().tolist(), capture.bits) == (codes.tolist(), 8)


def test_signed_codes_in_a_wav_file_of_bytes_give_a_warning(tmp_path):
    scipy.io.wavfile.write(tmp_path / "a.wav", 8000, (CODES // 4).astype("u1"))
    assert "look signed" in read_capture(tmp_path / "a.wav").warnings[0]
    assert np.array_equal(read_capture(tmp_path / "a.wav", coding="signed").codes(), CODES // 4)


def test_the_wider_words_of_a_wav_file_are_signed(tmp_path):
    for codes in (CODES + 512, CODES & 1023):
        scipy.io.wavfile.write(tmp_path / "a.wav", 8000, codes)
        capture = read_capture(tmp_path / "a.wav")
        assert (capture.codes().tolist(), capture.bits) == (codes.tolist(), 16)


@pytest.mark.parametrize("width", ["bits", "default_bits"])
def test_wav_words_that_fit_a_stated_width_only_unsigned_are_read_with_a_warning(tmp_path, width):
    for words in (CODES + 512, CODES & 1023):
        scipy.io.wavfile.write(tmp_path / "a.wav", 8000, words)
        capture = read_capture(tmp_path / "a.wav", **{width: 10})
        assert np.array_equal(capture.codes(), CODES) and "only as unsigned" in capture.warnings[0]


@pytest.mark.parametrize("codes", [CODES, CODES * 4, CODES // 200])
@pytest.mark.parametrize(("size", "extensible"), [(2, False), (2, True), (4, True)])
def test_a_wav_header_gives_the_valid_bits(tmp_path, codes, size, extensible):
    words = codes.astype(f"<i{size}") << (8 * size - 12)
    capture = read_capture(wav(tmp_path / "a.wav", words, 12, extensible=extensible))
    assert (capture.codes().tolist(), capture.bits) == (codes.tolist(), 12)


def test_a_wav_header_that_the_words_contradict_is_named(tmp_path):
    capture = read_capture(wav(tmp_path / "a.wav", CODES, 12))
    assert np.array_equal(capture.codes(), CODES) and "top 12 bits" in capture.warnings[0]
    capture = read_capture(tmp_path / "a.wav", justify="right")
    assert np.array_equal(capture.codes(), CODES) and not capture.warnings
    with pytest.raises(InputError, match="20 bits in 2 byte"):
        read_capture(wav(tmp_path / "a.wav", CODES, 20))


def with_header(path, text, version):
    with path.open("r+b") as stream:
        stream.write(text.ljust(116) + bytes(8) + version)
    return path


@pytest.mark.parametrize("text", [b"MATLAB 7.3 MAT-file", b"MATLAB 7.0 MAT-file", b"Made by a digitiser"])
def test_version_73_is_told_by_its_field_and_gives_only_plain_arrays(tmp_path, text):
    with h5py.File(tmp_path / "a.dat", "w", userblock_size=512) as file:
        file["s/x"], file["sparse/data"], file["old/y"] = [CODES * 1.0], CODES[::-1], [-CODES]
        file["label"] = np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4")
        for name, kind in [
            ("s", "struct"),
            ("s/x", "double"),
            ("sparse", "double"),
            ("old", "filter"),
            ("label", "string"),
        ]:
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
        file["sparse"].attrs["MATLAB_sparse"], file["label"].attrs["MATLAB_object_decode"] = 200, 3
    path = with_header(tmp_path / "a.dat", text, b"\x00\x02IM")
    assert np.array_equal(read_capture(path).codes(), CODES)
    for name, kind in [("sparse", "a sparse array"), ("label", "an object"), ("old", "an object")]:
        with pytest.raises(InputError, match=f"'{name}' is {kind}"):
            read_capture(path, column=name)


def test_version_5_is_told_by_its_field_and_gives_only_plain_arrays(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"sparse": scipy.sparse.csc_matrix([-CODES * 1.0]), "iq": CODES * 1j, "x": CODES})
    capture = read_capture(with_header(path, b"MATLAB 7.3 was its maker", b"\x00\x01IM"))
    assert np.array_equal(capture.codes(), CODES)
    assert all(fact in " ".join(capture.assumptions) for fact in ("a sparse array", "is complex"))
    with pytest.raises(InputError, match="0x0300"):
        read_capture(with_header(path, b"MATLAB", b"\x00\x03IM"))


@pytest.mark.skipif(not MATLAB_FILES.is_dir(), reason="this SciPy ships no files from MATLAB")
@pytest.mark.parametrize(
    "name", ["testobject_7.4_GLNX86", "testfunc_7.4_GLNX86", "testsparse_7.4_GLNX86", "parabola"]
)
def test_matlabs_own_objects_and_sparse_arrays_are_no_samples(capfdbinary, name):
    mat_child.main(str(MATLAB_FILES / f"{name}.mat"))
    assert str(np.load(io.BytesIO(capfdbinary.readouterr().out))["arr_0"]) in ("an object", "a sparse array")
