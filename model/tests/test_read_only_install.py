"""The model runs where nothing can be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import tiadc
from tiadc.support.files import cache_directory

PROGRAM = """
import importlib, pkgutil, tiadc
for module in pkgutil.walk_packages(tiadc.__path__, "tiadc."):
    importlib.import_module(module.name)
from tiadc.kernel.compiler import kernel
from tiadc.support.probe import double
print(tiadc.__file__, kernel(double)(21))
"""


def test_the_model_compiles_with_nowhere_to_keep_a_cache(tmp_path):
    package = tmp_path / "tiadc"
    shutil.copytree(Path(tiadc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "support/probe.py").write_text("def double(x):\n    return 2 * x\n")
    # Permissions would not stop root. A file in the way of each folder stops anyone.
    for blocked in [tmp_path / "home", *(path.with_name("__pycache__") for path in package.rglob("*.py"))]:
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [str(package / "__init__.py"), "42"], done.stderr


def test_other_caches_do_without_a_home(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.delenv("TIADC_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    (cache_directory("areas") / "kept").write_text("1")
    assert (cache_directory("areas") / "kept").read_text() == "1"
