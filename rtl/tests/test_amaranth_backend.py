"""An Amaranth user's build makes its own Verilog of `Core`, which must be right without our rewriting."""

import subprocess

import pytest
from amaranth.back import verilog

from tiadc import Spec
from tiadc.vectors import make_sets
from tiadc_rtl import Core
from tiadc_rtl.export.vector_sets import export_sets

SHORT = {"corrector.taps": 5, "detector.hilbert": "delay", "loop.period": 64}


@pytest.mark.parametrize(
    ("preset", "coefficients"),
    [
        ("paper-10", "lut"),
        *(pytest.param("full-10", each, marks=pytest.mark.long) for each in ("lut", "calculated", "farrow")),
    ],
)
def test_amaranths_own_verilog_passes_the_vectors(preset, coefficients, icarus, tmp_path, monkeypatch):
    monkeypatch.setenv("AMARANTH_USE_YOSYS", "builtin")
    spec = Spec.load(preset, SHORT | {"corrector.coefficients": coefficients})
    (folder,) = export_sets(make_sets(spec, only=["core_extremes"]), tmp_path)
    (folder / "core.v").write_text(verilog.convert(Core(spec), name=spec.name))
    subprocess.run([icarus.executable, "-g2005", "-o", "tb.vvp", "tb.v", "core.v"], cwd=folder, check=True)
    result = subprocess.run([icarus.runtime, "tb.vvp"], cwd=folder, capture_output=True, text=True)
    assert "PASS core_extremes" in result.stdout
