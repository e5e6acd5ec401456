"""Coding, justification and slots: the words on the streams, against ones worked out here."""

import subprocess

import numpy as np
import pytest

from tiadc import Spec
from tiadc.errors import SpecError
from tiadc.spec.interfaces import stream_ports
from tiadc.vectors import capture_set, check_set, hexfile
from tiadc_rtl.export.vector_sets import export_sets
from tiadc_rtl.export.verilog import core_verilog

SMALL = {"corrector.taps": 5, "detector.hilbert": "three-tap", "loop.initial_skew": 0.01}
RFSOC = {"adc.justify": "left", "stream.output_justify": "left", "stream.output_slot_bits": 16}


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({}, "01fffe00"),
        ({"adc.justify": "left"}, "7fc08000"),
        ({"adc.coding": "offset-binary"}, "03ff0000"),
        ({"adc.coding": "offset-binary", "adc.justify": "left"}, "ffc00000"),
        ({"stream.input_slot_bits": 12}, "1ffe00"),
        ({"stream.input_slot_bits": 32, "adc.justify": "left"}, "7fc0000080000000"),
    ],
)
def test_the_two_rails_as_words(keys, line):
    port, rails = stream_ports(Spec.load("paper-10", keys))[0], np.array([[-512, 511]])
    assert hexfile.encode(rails, port) == f"{line}\n".encode()
    assert hexfile.little_endian(rails, port) == bytes.fromhex(line)[::-1]
    assert hexfile.decode(f"{line}\n".encode(), port, 1).tolist() == rails.tolist()


def test_an_output_width_that_was_left_out_fits_its_slot():
    widths = [Spec.load("paper-10", RFSOC | {"adc.bits": bits}).stream.output_bits for bits in (10, 14, 16)]
    assert widths == [14, 16, 16]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stream.input_slot_bits": 8}, "no room for adc.bits = 10"),
        ({"stream.output_slot_bits": 12, "stream.output_bits": 14}, "no room for stream.output_bits = 14"),
        ({"stream.input_slot_bits": 10}, "whole bytes. Try 12"),
    ],
)
def test_a_slot_that_cannot_work_is_refused(keys, message):
    with pytest.raises(SpecError, match=message):
        Spec.load("paper-10", keys)


@pytest.mark.parametrize(
    ("keys", "word", "scale"),
    [
        (RFSOC | {"adc.coding": "offset-binary"}, lambda code: (code + 512) * 64 + 0b101101, 4),
        ({"adc.coding": "offset-binary"}, lambda code: code + 512 + 0xA400, 1),
    ],
)
def test_the_verilog_ignores_the_rest_of_a_slot(keys, word, scale, icarus, tmp_path):
    """Converters put flags there. The output is that of a plain core on the plain codes."""
    spec, codes = Spec.load("paper-10", SMALL | keys), np.random.default_rng(1).integers(-512, 512, 400)
    plain = capture_set(Spec.load("paper-10", SMALL), codes)
    (folder,) = export_sets([capture_set(spec, codes)], tmp_path)
    assert check_set(folder) is None

    def lines(words):
        return "".join(f"{late & 0xFFFF:04x}{early & 0xFFFF:04x}\n" for early, late in words.tolist())

    assert (folder / "m_axis_tdata.hex").read_text() == lines(plain.outputs["m_axis_tdata"] * scale)
    (folder / "s_axis_tdata.hex").write_text(lines(word(plain.inputs["s_axis_tdata"].astype(int))))
    (folder / "core.v").write_text(core_verilog(spec))
    subprocess.run([icarus.executable, "-o", "tb.vvp", "tb.v", "core.v"], cwd=folder, check=True)
    assert "PASS" in subprocess.check_output([icarus.runtime, "tb.vvp"], cwd=folder, text=True)
