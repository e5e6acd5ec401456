"""`tiadc demo` and the API's examples, from a wheel that is installed outside the checkout."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGES = ("tiadc", "tiadc_rtl", "tiadc_cocotb", "tiadc_lab", "tiadc_cli")


def install(requirement, target):
    """Only the project is installed; its dependencies come from this environment."""
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, requirement], check=True)
    environment, folder = os.environ | {"PYTHONPATH": str(target)}, target.parent
    program = f"for name in {PACKAGES}: print(__import__(name).__file__)"
    homes = subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=environment, text=True)
    assert all(Path(home).is_relative_to(folder) for home in homes.splitlines())
    return environment


def run_demo(requirement, folder, *options):
    environment = install(requirement, folder / "site")
    command = [sys.executable, folder / "site/bin/tiadc", "demo", "--json", *options]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_demo_runs_from_a_wheel(root, tmp_path, icarus, verilator):
    facts = run_demo(root, tmp_path)
    assert facts["passed"]
    assert facts["tests"] > 30
    assert facts["sndr_db"]["before"] == pytest.approx(49.8, abs=0.05)
    assert facts["sndr_db"]["after"] >= 61.8
    assert facts["image_dbc"]["after"] <= -92
    assert all(each["after_db"] < 1 < 10 < each["before_db"] for each in facts["spectral"])
    assert "LOCKED" in facts["spectral"][0]["flags"]
    assert all((tmp_path / path).exists() for path in facts["files"].values())
    assert (tmp_path / facts["files"]["verilog"]).read_text() == (root / "rtl/verilog/tiadc.v").read_text()


def test_a_short_script_goes_from_an_array_to_a_passed_cosimulation(root, tmp_path, icarus):
    script, *more = re.findall(r"```python\n(.*?)```", (root / "docs/api.md").read_text(), re.DOTALL)
    assert len(script.splitlines()) < 20 and "assert verdict.passed" in script
    (tmp_path / "script.py").write_text("\n".join([script, *more]))
    environment = install(root, tmp_path / "site")
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=environment, check=True)
    assert {path.name for path in tmp_path.iterdir()} == {"site", "script.py", "ip", "sweep.png"}


@pytest.mark.long
def test_the_demo_runs_from_a_git_url(root, tmp_path, icarus):
    assert run_demo(f"git+{root.as_uri()}", tmp_path, "--sim", "icarus")["passed"]
