"""Runs the worked example, and holds its page to the script and to what that prints."""

import re
import subprocess
import sys


def test_the_page_shows_the_script_and_its_output(root, tmp_path, icarus):
    script = root / "docs/examples/four_channels.py"
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    wholes = {"python": script.read_text(), "text": printed}
    blocks = re.findall(r"```(python|text)\n(.*?)```", (root / "docs/example.md").read_text(), re.DOTALL)
    assert {kind for kind, _ in blocks} == wholes.keys()
    for kind, text in blocks:
        assert " ".join(text.split()) in " ".join(wholes[kind].split())
    assert (tmp_path / "ip/rx_cal.v").is_file()
