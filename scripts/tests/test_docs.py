"""The docs against the product: their links, their commands, and their examples."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tiadc.spec.summary import key_table
from tiadc_cli.main import cli as group

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / name).read_text(encoding="utf-8"), re.DOTALL
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_options_exist(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!https:)([^)#]+)[^)]*\)", text):
        assert (page.parent / target).exists(), target
    for name, rest in re.findall(r"(?:^ *|`)(?:tiadc|scripts/run) ([a-z]+)\b((?:\\\n|[^`\n])*)", text, re.M):
        if name in group.commands:
            known = {flag for option in group.commands[name].params for flag in option.opts} | {"--help"}
            assert set(re.findall(r"(?<= )--?[a-z][-a-z]*", rest.split("$(")[0].split("|")[0])) <= known, (
                name,
                rest,
            )


def test_every_source_file_that_the_docs_name_exists():
    tops = ("model", "rtl", "cocotb_tests", "scripts", "docs")
    sources = [f"/{path.relative_to(ROOT).as_posix()}" for top in tops for path in (ROOT / top).rglob("*.py")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"(?<![\w/<>*-])[a-z_][a-z_/]*\.py\b", text)) - {"conftest.py"}
    assert [name for name in sorted(named) if not any(path.endswith(f"/{name}") for path in sources)] == []


def test_the_contents_lead_to_every_page():
    contents = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"]({page.name}) |" not in contents] == ["index.md"]


def test_the_readme_names_every_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [name for name in group.commands if f"`{name}`" not in readme] == []


def test_the_table_of_keys_is_current():
    current = key_table() in (ROOT / "docs/spec.md").read_text(encoding="utf-8")
    assert current, "paste the output of `tiadc spec --keys` into docs/spec.md"


def test_the_python_examples_run():
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert names["result"].skew == pytest.approx([0, 0.01], abs=3e-4)
    assert len(names["values"]) == 2001


@pytest.mark.parametrize(
    "page", ["corrector.md", "estimator.md", "measuring.md", "signals.md", "captures.md"]
)
def test_the_other_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("scope.csv", np.rint(100 * np.sin(0.7 * np.arange(500))), "%d", header="CH1", comments="")
    examples = blocks(page, "python")
    assert examples
    exec("\n".join(examples), {})


@pytest.mark.parametrize("page", ["spec.md", "vectors.md"])
def test_the_shell_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        command, _, file = line.partition(" > ")
        outcome = cli(*shlex.split(command)[1:])
        assert outcome.status == 0, outcome.err
        Path(file or "printed").write_text(outcome.out, encoding="utf-8")
