"""Tab completion, through bash and the script that `tiadc completion` prints."""

import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("words", "expected"),
    [("gen", "generate"), ("generate full-16", "full-16"), ("spec --set adc.bi", "adc.bits=")],
)
def test_bash_completes_commands_presets_and_keys(cli, tmp_path, words, expected):
    launcher = tmp_path / "tiadc"
    launcher.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m tiadc_cli "$@"\n')
    launcher.chmod(0o755)
    script = f"""{cli("completion", "bash").out}
        COMP_WORDS=(tiadc {words}) COMP_CWORD={len(words.split())}
        _tiadc_completion tiadc && echo "${{COMPREPLY[@]}}"
    """
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    assert subprocess.check_output(["bash", "-c", script], env=environment, text=True).split() == [expected]
