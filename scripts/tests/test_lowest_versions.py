"""The lower bounds in pyproject.toml are true: the product works with exactly those versions."""

import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

# Between them they call every package that has a bound.
TESTS = [
    "model/tests/test_captures_forms.py",
    "model/tests/test_captures_standards.py",
    "model/tests/test_spec.py",
    "model/tests/test_calibrator.py",
    "model/tests/test_filter_designs.py",
    "model/tests/test_vectors.py",
    "scripts/tests/test_analyze_command.py",
    "scripts/tests/test_html_page.py",
    "scripts/tests/test_sweep_workers.py",
]


def lowest(root):
    """Each requirement of the product and of its users' extras, held at its lower bound."""
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    extras = [
        each for name in ("hdf5", "cluster", "synth") for each in project["optional-dependencies"][name]
    ]
    for requirement in map(Requirement, project["dependencies"] + extras):
        (bound,) = (each.version for each in requirement.specifier if each.operator in (">=", "=="))
        if not requirement.marker or requirement.marker.evaluate():
            # YoWASP adds a build's number to each version of its tool.
            yield f"{requirement.name}=={bound}" + ".*" * requirement.name.startswith("yowasp")


@pytest.mark.long
def test_the_product_works_with_the_lowest_versions(root, tmp_path, icarus):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PIP_CONSTRAINT")
    }

    def run(*arguments, python=tmp_path / "venv/bin/python", folder=tmp_path):
        done = subprocess.run(
            [python, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]

    run("-m", "venv", "venv", python=sys.executable)
    run("-m", "pip", "install", "--quiet", "--no-compile", *lowest(root), "hypothesis", "psutil", root)
    run("-m", "pip", "check")
    run("-m", "tiadc_cli", "generate", "paper-10", "-o", "core")
    run("-m", "tiadc_cli", "cosim", "--vectors", root / "vectors/core_tone", "--sim", "icarus", "-o", "cosim")
    run("-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS, folder=root)
