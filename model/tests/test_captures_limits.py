"""What reading costs, and that each limit refuses before it is reached."""

import gzip
import json
import os
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest

from tiadc import InputError, Spec
from tiadc.captures import read_capture
from tiadc.captures.grid import MAX_NUMBERS
from tiadc.captures.lines import TEXT_LIMIT
from tiadc.captures.sigmf_file import METADATA_LIMIT
from tiadc.captures.table import MAX_COLUMNS
from tiadc.captures.variables import ARRAY_LIMIT
from tiadc.support.documents import MAX_DEPTH, parse_json, parse_toml
from tiadc.vectors.manifest import read_manifest

CODES = np.rint(1900 * np.cos(0.4593 * np.arange(10_000))).astype(int).tolist()
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the caps and /proc are Linux's")

CAPPED = """
import resource, sys
from tiadc import InputError
from tiadc.captures import read_capture

def kilobytes(name):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(name))

resource.setrlimit(resource.RLIMIT_AS, ((kilobytes("VmSize") + 1024 * int(sys.argv[1])) * 1024,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
for path in sys.argv[2:]:
    try:
        print(read_capture(path).codes().size, "samples in", kilobytes("VmHWM"), "kB")
    except InputError as error:
        print(error)
"""


def read_capped(megabytes, *paths):
    """What each file gives in a process that may take only so much more memory."""
    command = [sys.executable, "-c", CAPPED, str(megabytes), *paths]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"})
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def hollow(path, size, start=b""):
    with path.open("wb") as stream:
        stream.write(start)
        stream.truncate(size)
    return path


def claiming(path, name, size):
    """A zip file whose directory gives its member this size."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(name, b"1\n")
        archive.getinfo(name).file_size = size
    return path


@on_linux
def test_each_limit_refuses_within_little_memory(tmp_path):
    header = b"MATLAB".ljust(124)
    packed = zlib.compress(struct.pack("<II", 14, ARRAY_LIMIT + 8))
    (tmp_path / "five.mat").write_bytes(header + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed)
    with h5py.File(tmp_path / "seven.mat", "w", userblock_size=512) as file:
        file.create_dataset("x", (1, 1 << 40), "f8", chunks=(1, 1024))
    with (tmp_path / "seven.mat").open("r+b") as stream:
        stream.write(header + b"\0\2IM")
    member = tarfile.TarInfo("a.sigmf-data")
    member.size = ARRAY_LIMIT + 1
    (tmp_path / "a.sigmf.gz").write_bytes(gzip.compress(member.tobuf() + bytes(1024)))
    (tmp_path / "wide.csv").write_text(("1,-2," * (MAX_COLUMNS // 2) + "3\n") * 70)
    (tmp_path / "many.csv").write_text(
        "1,-2," * 99 + "3\n" + "\n" * (MAX_NUMBERS // 199) + ("1,-2," * 99 + "3\n") * 70
    )
    messages = {
        hollow(tmp_path / "long.csv", TEXT_LIMIT + 1, b"1\n"): "limited to 256 MiB",
        claiming(tmp_path / "a.zip", "a.csv", TEXT_LIMIT + 1): "limited to 256 MiB",
        tmp_path / "wide.csv": "limited to 4,096 columns",
        tmp_path / "many.csv": "limited to 67,108,864 numbers",
        claiming(tmp_path / "a.npz", "x.npy", ARRAY_LIMIT + 1): "limited to 1 GiB",
        hollow(tmp_path / "four.mat", ARRAY_LIMIT + 1): "limited to 1 GiB",
        tmp_path / "five.mat": "limited to 1 GiB",
        tmp_path / "seven.mat": "limited to 1 GiB",
        tmp_path / "a.sigmf.gz": "limited to 1 GiB",
        hollow(tmp_path / "a.sigmf-meta", METADATA_LIMIT + 1, b"{"): "limited to 64 MiB",
    }
    for said, expected in zip(read_capped(150, *messages), messages.values(), strict=True):
        assert expected in said


@on_linux
def test_too_little_memory_gives_a_message(tmp_path):
    (tmp_path / "a.csv").write_text("adc\n" + "17\n-3\n" * 4_000_000)
    assert "not enough memory" in read_capped(20, tmp_path / "a.csv")[0]


SHAPES = {
    "rows": lambda scale: "n,adc\n" + "".join(f"{n},{CODES[n % 10_000]}\n" for n in range(2000 * scale)),
    "one row": lambda scale: ",".join(map(str, np.resize(CODES, 1000 * scale))),
    "columns": lambda scale: "".join(",".join(map(str, CODES[n : n + 20 * scale])) + "\n" for n in range(70)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_ten_times_the_text_costs_at_most_ten_times_the_memory(tmp_path, shape):
    peaks = []
    for scale in (1, 10):
        (tmp_path / "a.csv").write_text(SHAPES[shape](scale))
        tracemalloc.start()
        read_capture(tmp_path / "a.csv", column=1 if shape == "columns" else None)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 11 * peaks[0]


@on_linux
@pytest.mark.long
@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("adc\n", "{code}\n"),
        ("n,adc\r\n", "{n},{code}\r\n"),
        ("Time (s),CH1 (V)\n", "{time:.7e},{volts:.6f}\n"),
        ("", "{code},"),
    ],
    ids=["codes", "counted", "volts", "one row"],
)
def test_ten_million_samples_take_under_600_mb(tmp_path, header, cell):
    with (tmp_path / "a.csv").open("w", newline="") as stream:
        stream.write(header)
        for first in range(0, 10_000_000, len(CODES)):
            stream.writelines(
                cell.format(n=n, code=code, time=n * 1e-9, volts=code / 2048)
                for n, code in enumerate(CODES, first)
            )
    count, _, _, peak, _ = read_capped(600, tmp_path / "a.csv")[0].split()
    assert int(count) == 10_000_000 and int(peak) * 1024 < 600e6


@pytest.mark.parametrize("depth", [MAX_DEPTH + 1, 900, 100_000])
def test_deep_nesting_is_named(tmp_path, depth):
    lists = "[" * depth + "]" * depth
    for text in (f"a = {lists}", "a = " + "{a=" * depth + "1" + "}" * depth, "a." * depth + "a = 1"):
        (tmp_path / "a.toml").write_text(text)
        with pytest.raises(InputError, match="levels deep"):
            Spec.load(tmp_path / "a.toml")
    for name in ("a.sigmf-meta", "manifest.json"):
        (tmp_path / name).write_text(f'{{"global": {lists}}}')
    with pytest.raises(InputError, match="levels deep"):
        read_capture(tmp_path / "a.sigmf-meta")
    with pytest.raises(InputError, match="levels deep"):
        read_manifest(tmp_path)


def test_a_deep_value_on_the_command_line_is_refused(cli):
    done = cli("spec", "--set", "adc.bits=" + "[" * 5000 + "]" * 5000)
    assert done.status == 2 and "adc.bits" in done.err and len(done.err) < 500


def test_nesting_up_to_the_limit_is_read():
    lists = "[" * (MAX_DEPTH - 1) + "]" * (MAX_DEPTH - 1)
    assert parse_toml(f"a = {lists}") == parse_json(f'{{"a": {lists}}}') == {"a": json.loads(lists)}
