"""Text that is damaged or ambiguous, the options, and other people's files."""

import click
import numpy as np
import pytest
from click.testing import CliRunner

from tiadc.captures import read_capture
from tiadc.captures.lines import TEXT_LIMIT
from tiadc.errors import InputError
from tiadc_cli.capture_options import capture_options, tell_assumptions

CODES = [3, -7, 12, 40, -33, 8, 0, -21, 17, 5, -2, 29]


def table(changes=None, row="{n},{code}"):
    rows = {n: row.format(n=n, code=code) for n, code in enumerate(CODES)} | (changes or {})
    return "index,x\n" * ("," in row) + "".join(f"{line}\n" for line in rows.values() if line is not None)


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_capture(tmp_path / name, **options)

    return save_and_read


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n\n", "no samples"),
        ("index,x\n", "no samples"),
        (table({5: "5,"}), "line 7 has no value"),
        (table({5: "5,XX"}), "line 7 has 'XX'"),
        (table({5: "5,1f"}), "line 7 has '1f'"),
        (table({5: "5"}), "line 7 has 1 cell"),
        (table({5: "5,1,2"}), "line 7 has 3 cell"),
        (table({5: "index,x"}), "line 7 has 'x'"),
        (table({0: "0,nan"}), "line 2 has NaN"),
        (table({11: "11,inf"}), "line 13 has 'inf'"),
        (table({5: None}), "from 4 to 6 at line 7"),
        (table({5: ""}), "from 4 to 6 at line 8"),
        (table({5: "4,8"}), "from 4 to 4"),
        (table({5: "#N/A"}, "{code}"), "line 6 has '#N/A'"),
        (table({5: '""'}, "{code}"), "line 6 has no value"),
        (table({5: "# 8"}, "{code}"), "line 6"),
        (table({5: "1_0"}, "{code}"), "line 6"),
        (table({0: "NaN"}, "{code}"), "line 1 has NaN"),
        (table({0: "#N/A"}, "{code}"), "line 1"),
        (table({0: "n/a"}, "{code}"), "line 1"),
        ("time (ns),x\n0,\n5,\n10,\n15,\n", "the clock"),
        (table({0: "3x"}, "{code}"), "line 1"),
        (table({11: "2 9"}, "{code}"), "line 12"),
        (table({5: "8,"}, "{code}").replace("8,", "8,5"), "--decimal"),
        ("index,x\n3,5\n2,-9\n1,7\n0,2\n", "backwards"),
        ("@0\n01\n02\n@8\n03\n", "line 4 jumps"),
        (":020000000123DA\n:00000001FF\n", "Intel HEX"),
        (bytes(range(256)), "--dtype"),
    ],
)
def test_no_row_is_dropped_in_silence(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "option", "settings"),
    [
        ("d[11:0]\n010\n123\n011\n", "radix", {"hex": [16, 291, 17], "dec": [10, 123, 11]}),
        (
            "n;x\n0;1,250\n1;-2,500\n2;7,125\n",
            "decimal",
            {"point": [1250, -2500, 7125], "comma": [1.25, -2.5, 7.125]},
        ),
        ("998\n1.002\n-1.010\n", "decimal", {"comma": [998, 1002, -1010]}),
        ("17,5\n12,25\n19,75\n", "decimal", {"comma": [17.5, 12.25, 19.75]}),
        ("a,b\n1,-5\n9,7\n-4,2\n", "column", {"b": [-5, 7, 2], 0: [1, 9, -4], "b,a": [-5, 1, 7, 9, 2, -4]}),
        ("adc_a,b_code\n1,-5\n9,7\n-4,2\n", "channels", {2: [1, -5, 9, 7, -4, 2]}),
        ("adc_even,odd\n1,-5\n9,7\n-4,2\n", "channels", {2: [1, -5, 9, 7, -4, 2]}),
        ("2026\nsamples\n4\n-5\n6\n", "skip", {2: [4, -5, 6]}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, option, settings):
    with pytest.raises(InputError, match=f"--{option}"):
        read(content)
    for value, expected in settings.items():
        capture = read(content, **{option: value})
        assert capture.values() * capture.lsb + capture.zero == pytest.approx(expected)


def test_blank_lines_inside_the_record_are_reported(read):
    capture = read(table({5: "8\n"}, "{code}"))
    assert capture.codes().tolist() == CODES
    assert "line 7" in " ".join(capture.assumptions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "y"}, "no column 'y'.*'index', 'x'"),
        ({"column": "x,x"}, "twice"),
        ({"bits": 4}, "sample 2 is 12.*--bits 7"),
        ({"bits": 0}, "--bits"),
        ({"channels": 0}, "--channels"),
        ({"fs": -1}, "--fs"),
        ({"radix": "roman"}, "--radix"),
        ({"coding": "offset-binary"}, "sample 1 is -7"),
        ({"dtype": "int12"}, "--dtype"),
        ({"dtype": "O"}, "not samples"),
    ],
)
def test_wrong_options_are_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read(table(), **options)


def test_paths_that_hold_no_record_are_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(TEXT_LIMIT + 1)
    for name, message in [("huge.csv", "256 MiB"), ("absent.csv", "No such file"), (".", "folder")]:
        with pytest.raises(InputError, match=message):
            read_capture(tmp_path / name)


@pytest.mark.parametrize("rate", ["3e9", "3G", "3GHz", "3000 MS/s", "3gsps"])
def test_the_options_reach_the_reader(tmp_path, rate):
    @click.command()
    @capture_options
    def command(reading):
        tell_assumptions(read_capture(tmp_path / "a.csv", **reading))

    (tmp_path / "a.csv").write_text(table())
    result = CliRunner().invoke(command, ["--fs", rate, "--column", "x", "--bits", "9"])
    assert result.stdout == ""
    assert all(fact in result.stderr for fact in ("12 samples", "3 GS/s", "'x', from --column", "9 bits"))
    assert CliRunner().invoke(command, ["--fs", f"{rate}x"]).exit_code == 2


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("iadc.txt", {}),
        ("adc5g_four_core.dat", {}),
        ("ad9695_100mhz.csv", {"delimiter": ",", "skiprows": 1, "usecols": 1}),
        ("ad9695_200mhz.csv", {"delimiter": ",", "skiprows": 1, "usecols": 1}),
    ],
)
def test_real_captures_need_no_option(shared, name, layout):
    path = shared / "captures" / name
    assert np.array_equal(read_capture(path).codes(), np.loadtxt(path, **layout))


@pytest.mark.parametrize(
    ("name", "column", "skip", "place", "fs"),
    [
        ("keysight_scope_0.csv", "1", 2, 1, 1e9),
        ("keysight_scope_0.csv", "2", 2, 2, 1e9),
        ("rigol_DS1054Z.csv", "CH1", 2, 1, 2e9),
        ("rigol_DS1054Z.csv", "CH4", 2, 4, 2e9),
        ("tektronix_MSO3012.csv", "CH1", 21, 1, 25e6),
        ("tektronix_MSO3012.csv", "CH2", 21, 2, 25e6),
        ("labview_short.lvm", "Response", 23, 2, 25600),
    ],
)
def test_real_scope_files_give_their_volts(shared, name, column, skip, place, fs):
    path = shared / "formats" / name
    with pytest.raises(InputError, match="--column"):
        read_capture(path)
    rows = path.read_text().strip().splitlines()[skip:]
    volts = [float(row.split("\t" if "\t" in row else ",")[place].replace(",", ".")) for row in rows]
    capture = read_capture(path, column=column)
    assert capture.values() * capture.lsb + capture.zero == pytest.approx(volts, abs=capture.lsb / 20)
    assert capture.fs == pytest.approx(fs)


@pytest.mark.parametrize(
    ("name", "column", "length", "bits", "start"),
    [
        ("vivado_ila_hex.csv", None, 1024, 18, [0x26808 - 2**18]),
        ("vivado_native.ila", "data_o", 1024, 18, [2, 2]),
        ("signaltap_bus.csv", "cpu_addr", 129, 9, [0x9E, 0x9E, 6]),
    ],
)
def test_real_logic_analyser_files_give_their_words(shared, name, column, length, bits, start):
    capture = read_capture(shared / "formats" / name, column=column)
    assert (len(capture), capture.bits, capture.fs) == (length, bits, None)
    assert capture.codes()[: len(start)].tolist() == start
