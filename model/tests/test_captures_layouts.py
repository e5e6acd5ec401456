"""What stands beside and above the samples, handshakes, and facts that a file states twice."""

import numpy as np
import pytest

from tiadc.captures import lines as line_reader
from tiadc.captures import read_capture
from tiadc.errors import InputError

STEPS = np.arange(512)
CODES = (
    np.rint(1900 * np.cos(0.4593 * STEPS + 0.7) + np.random.default_rng(1).normal(0, 0.5, 512))
    .astype(int)
    .tolist()
)
ROWS = [f"{n},{code}" for n, code in enumerate(CODES)]


@pytest.fixture
def read(tmp_path):
    def save_and_read(lines, separator=",", name="a.csv", **options):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines).replace(",", separator))
        return read_capture(tmp_path / name, **options)

    return save_and_read


def assert_right(capture, fs=None):
    assert (capture.codes().tolist(), capture.fs, capture.warnings) == (CODES, pytest.approx(fs), ())


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("first", [0, 3])
@pytest.mark.parametrize("rows", [ROWS, CODES], ids=["counted", "alone"])
@pytest.mark.parametrize("layout", ["{row},,{note}", "{row},{note}", "{note},{row}", "{note},,{row}"])
def test_notes_beside_the_samples_are_read_for_the_rate(read, separator, first, rows, layout):
    notes = dict(enumerate(["Date,3/4/2025", "Sample Rate (MHz),125", "Samples,512"], first))
    plain = layout if layout.startswith("{note") else "{row}"
    lines = [
        (layout if n in notes else plain).format(row=row, note=notes.get(n, ","))
        for n, row in enumerate(rows)
    ]
    assert_right(read(lines, separator), 125e6)


@pytest.mark.parametrize("note", [",,", ",,125", ",3/4/2025", "   Date 3/4", " # trigger", ";x"])
def test_any_note_may_follow_the_first_samples_of_a_lone_column(read, note):
    assert_right(read([f"{CODES[0]}{note}", f"{CODES[1]}{note}", *CODES[2:]]))


def test_notes_may_run_most_of_the_way_down(read):
    assert_right(read([f"{row},,Key,{n * 3 % 17}" if n < 400 else row for n, row in enumerate(ROWS)]))


def test_a_dash_may_stand_for_an_index(read):
    assert_right(read([f"-,{CODES[0]}", *ROWS[1:]]))


def test_a_strobe_may_be_true_or_false(read):
    assert_right(read(["d,valid", *(row for code in CODES for row in ("0,False", f"{code},True"))]))


def test_a_short_named_column_may_stand_beside_the_samples(read):
    lines = [f"{row},{-90 + n % 7}" if n < 200 else row for n, row in enumerate(ROWS)]
    assert_right(read(["n,x,spectrum", *lines]))
    with pytest.raises(InputError, match="line 1 has 3 cell"):
        read(lines)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("empty", [[0], [0, 1, 2], [77], [511]])
@pytest.mark.parametrize("names", [[], ["n,x"]])
def test_an_empty_cell_beside_a_sample_loses_nothing(read, separator, empty, names):
    assert_right(
        read(names + [f",{CODES[n]}" if n in empty else row for n, row in enumerate(ROWS)], separator)
    )


def test_a_total_under_the_samples_is_no_sample(read):
    for total in (",52311", ",3.25"):
        assert_right(read([*ROWS, total]))


def test_numbered_headings_are_no_samples(read):
    rows = [",".join(map(str, row)) for row in np.reshape(CODES, (-1, 4))]
    assert_right(read(["0,1,2,3", *rows], channels=4))
    assert_right(read([",0,1,2,3", *(f"{n},{row}" for n, row in enumerate(rows))], channels=4))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([",0", *ROWS[1:]], "line 1 could be a heading, or a sample of 0"),
        (["Gain,3", *(f",{code}" for code in CODES)], "line 1 could be a setting, or a sample"),
    ],
)
def test_a_first_row_that_reads_two_ways_is_named(read, lines, message):
    with pytest.raises(InputError, match=f"{message}.*--skip 1"):
        read(lines)


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ([f"start,{CODES[0]}", *ROWS[1:]], "Line 1, 'start,"),
        (["adc", "", *CODES[1:]], "Line 2, just above the samples"),
        (["adc", '""', *CODES[1:]], "Line 2, just above the samples"),
        (["adc", "about 1453", *CODES[1:]], "Line 2, just above the samples"),
        (["index,adc", *(f"{n}," for n in STEPS)], "looks like a counter"),
        ([512, *CODES], "may be a count"),
        ([125_000_000, *CODES], "may be a count or a setting"),
        ([f"{CODES[0]} trigger", *CODES[1:]], "Line 1, just above the samples"),
        (["d,wr_en", *(f"{code},{on}" for code in CODES for on in (0, 1))], "--valid 'wr_en'"),
        (["Record Length,1000", "n,x", *ROWS], "is 1,000, but it has 512 rows"),
        (["d[9:0]", *CODES], "has 10 bits by its name"),
        (
            ["Sample Rate,1e9", "Sample Interval,2e-9", "n,x", *ROWS],
            "1 GS/s, but the file's 'Sample Interval' gives 500 MS/s",
        ),
    ],
)
def test_a_doubt_is_a_warning(read, lines, doubt):
    capture = read(lines)
    assert len(capture.warnings) == 1 and doubt in capture.warnings[0]


@pytest.mark.parametrize("separator", ",;\t")
def test_a_header_and_a_clock_must_agree(read, separator):
    rows = ["Time (ns),x", *ROWS]
    (warning,) = read(["Sample Rate,2.5E+09", *rows], separator).warnings
    assert all(fact in warning for fact in ("2.5 GS/s", "1 GS/s", "--fs"))
    assert_right(read(["Sample Rate,2.5E+09", *rows], separator, fs=1e9), 1e9)
    assert_right(read(["Sample Rate,1.0E+09", *rows], separator), 1e9)


def test_a_clock_shows_that_a_header_means_the_whole_converter(read):
    rows = [f"{2 * n},{a},{b}" for n, (a, b) in enumerate(np.reshape(CODES, (-1, 2)))]
    for header in ("Sample Rate,1e9", "Sample Rate,5e8"):
        assert_right(read([header, "Time (ns),a,b", *rows], channels=2), 1e9)


@pytest.mark.parametrize(("unit", "step", "fs"), [("ns", 1, None), ("ps", 1, None), ("ns", 8, 125e6)])
def test_signaltap_numbers_its_rows_in_any_unit(read, unit, step, fs):
    rows = [f"{n * step}, {code & 4095:03X}, " for n, code in enumerate(CODES)]
    assert_right(read(["Data:", f"time unit: {unit}, q[11..0], ", *rows]), fs)


def stream(*, waits=True):
    """Rows of data, valid and ready."""
    for n, code in enumerate(CODES):
        yield from [(77, 0, n % 2)] * (n % 5 == 0) + [(code if waits else 5, 1, 0)] * (n % 7 == 3)
        yield code, 1, 1


@pytest.mark.parametrize(
    "names",
    [
        "rx/tdata[11:0],rx/tvalid,rx/tready",
        "adc_code,valid,ready",
        "dout,dout_vld,dout_rdy",
        "m_tdata_o,m_tvalid_o,m_tready_i",
        "rxData,rxValid,rxReady",
    ],
)
def test_only_beats_that_moved_are_samples(read, names):
    rows = [f"{n},{data},{valid},{ready}" for n, (data, valid, ready) in enumerate(stream())]
    assert_right(read([f"index,{names}", *rows]))
    assert len(read([f"index,{names}", *rows], valid="none")) == len(rows)


def test_each_bus_has_its_own_handshake(read):
    rows = [
        f"{data},{valid},{ready},{n % 100},{n % 2},{n % 3 // 2}"
        for n, (data, valid, ready) in enumerate(stream())
    ]
    assert_right(read(["s_tdata,s_tvalid,s_tready,m_tdata,m_tvalid,m_tready", *rows], column="s_tdata"))


def test_a_handshake_in_doubt_needs_the_option(read):
    rows = [f"{data},{1 - valid},{ready}" for data, valid, ready in stream()]
    with pytest.raises(InputError, match=r"'fifo_valid_n' may or may not.*--valid"):
        read(["adc,fifo_valid_n,go", *rows])
    assert_right(read(["adc,fifo_valid_n,go", *rows], valid=["fifo_valid_n", "go"]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (list(stream(waits=False)), "'tdata' changes after line 6 while 'tready' stalls it"),
        ([(code, 0, 1) for code in CODES], "no beat moves"),
        ([*stream(), (1, "X", 1), *stream()], "has no value for 'tvalid' and 'tready'"),
    ],
)
def test_a_broken_handshake_is_named(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(["tdata,tvalid,tready", *(",".join(map(str, row)) for row in rows)])


def test_a_clock_gives_the_pace_of_the_beats(read, tmp_path):
    held, valid = np.repeat(CODES, 4), np.arange(2048) % 4 == 0
    assert_right(
        read(["time (ns),data,valid", *(f"{2 * n},{held[n]},{valid[n]:d}" for n in range(2048))]), 125e6
    )
    assert_right(read(["count,data,valid", *(f"{n // 4},{held[n]},{valid[n]:d}" for n in range(2048))]))
    np.savez(tmp_path / "a.npz", data=held, valid=valid)
    assert_right(read_capture(tmp_path / "a.npz"))


@pytest.mark.parametrize("separator", [",", ", ", " ", "\t"])
@pytest.mark.parametrize(("title", "label"), [([], ""), (["Run 7"], ""), ([], "adc,")])
def test_samples_may_run_along_a_line(read, separator, title, label):
    assert_right(read([*title, label + ",".join(map(str, CODES))], separator))
    assert_right(
        read([*title, *(label + ",".join(map(str, CODES[m::4])) for m in range(4))], separator, channels=4)
    )


@pytest.mark.parametrize("block", [7, 100, 1001])
def test_the_size_of_a_block_changes_nothing(read, monkeypatch, block):
    monkeypatch.setattr(line_reader, "BLOCK", block)
    monkeypatch.setattr(line_reader, "_HEAD", 64)
    assert_right(read(["Title µ\r", "n,x\r", *(f"{row}\r" for row in ROWS), "End"], skip=1))
    assert_right(read([";".join(f'"{code}"' for code in CODES)]))
    words = [f"{code & 4095:03x}" for code in CODES]
    assert_right(read([*words[:9], "/* a", *["001"] * 400, "*/ @9", *words[9:]], name="a.hex"))
    with pytest.raises(InputError, match="line 401 has 'oops'"):
        read([*ROWS[:400], "400,oops", *ROWS[401:]])


@pytest.mark.parametrize(
    ("name", "options", "length", "fs", "fact"),
    [
        ("side_notes.csv", {}, 4096, 125e6, "'Sample Frequency'"),
        ("empty_first_cell.csv", {}, 4096, None, "Column: 1"),
        ("bit_columns.csv", {}, 2048, None, "Bit order: highest first"),
        ("rate_conflict.csv", {}, 4096, 2.5e9, "2.5 GS/s, but column 'Time(s)' gives 1 GS/s"),
        ("stalled.csv", {"lanes": 2}, 4096, None, "'rx/tvalid' and 'rx/tready'"),
        ("swapped_bytes.csv", {"lanes": 8, "byte_order": "swapped"}, 4096, None, "Swapped the bytes"),
        ("left_aligned.txt", {}, 4096, None, "Left-justified"),
    ],
)
def test_the_shared_cases_hold_one_record(shared, name, options, length, fs, fact):
    codes = np.loadtxt(shared / "cases/offset_binary.txt") - 2048
    capture = read_capture(shared / "cases" / name, **options)
    assert np.array_equal(capture.codes(), codes[:length])
    assert (capture.bits, capture.fs) == (12, fs) and fact in " ".join(capture.assumptions)
