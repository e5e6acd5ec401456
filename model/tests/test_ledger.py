"""Delivering files into a folder that holds other people's."""

import hashlib
import json

import pytest

from tiadc import InputError
from tiadc.support.files import write_text
from tiadc.support.ledger import delivering

LEDGER = ".tiadc-one.json"


def deliver(folder, files, owner="one", **options):
    with delivering(folder, owner, **options) as stage:
        for name, text in files.items():
            write_text(stage / name, text)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and not path.match(".tiadc-*.json")]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_our_own_files_are_replaced_or_removed_in_silence(tmp_path, capsys):
    deliver(tmp_path, {"a": "1", "deep/er/b": "1", "edited": "1"})
    deliver(tmp_path, {"c": "1"}, adding=True)
    assert len(contents(tmp_path)) == 4
    (tmp_path / "edited").write_text("mine")
    deliver(tmp_path, {"a": "2"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [LEDGER, "a", "edited"]
    assert contents(tmp_path) == {"a": "2", "edited": "mine"}
    assert capsys.readouterr().err == ""


def test_a_file_of_the_users_or_of_another_owner_moves_to_an_unused_name(tmp_path, capsys):
    (tmp_path / "a").write_text("mine")
    deliver(tmp_path, {"a": "1", "b": "1"})
    deliver(tmp_path, {"a": "2"}, "two")
    assert contents(tmp_path) == {"a": "2", "a.orig": "mine", "a.orig.1": "1", "b": "1"}
    assert [line.split()[-1] for line in capsys.readouterr().err.splitlines()] == ["a.orig.", "a.orig.1."]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "[1]",
        lambda text: text.replace('"format_version": 1', '"format_version": 2'),
        lambda text: '{"format_version": 1, "sha256": {"a": [], "": "0", "\\u0000": "0", "\\ud800": "0"}}',
    ],
)
def test_a_damaged_ledger_knows_nothing(tmp_path, damage):
    deliver(tmp_path, {"a": "1", "same": "1", "old": "1"})
    (tmp_path / LEDGER).write_text(damage((tmp_path / LEDGER).read_text()))
    deliver(tmp_path, {"a": "2", "same": "1"})
    assert contents(tmp_path) == {"a": "2", "a.orig": "1", "same": "1", "old": "1"}


def test_nothing_outside_the_folder_is_touched(tmp_path):
    folder, outside = tmp_path / "out", write_text(tmp_path / "beside" / "file", "1")
    folder.mkdir()
    (folder / "linked").symlink_to(outside.parent)
    (folder / "a").symlink_to(outside)
    entries = dict.fromkeys(
        ["../beside/file", str(outside), "linked/file", "a"], hashlib.sha256(b"1").hexdigest()
    )
    (folder / LEDGER).write_text(json.dumps({"format_version": 1, "sha256": entries}))
    deliver(folder, {"a": "2"})
    assert outside.read_text() == "1" and (folder / "a.orig").is_symlink()


@pytest.mark.parametrize("name", ["folder", "file/b"])
def test_a_refusal_changes_nothing(tmp_path, name):
    deliver(tmp_path, {"a": "1"})
    write_text(tmp_path / "folder" / "mine", "mine")
    write_text(tmp_path / "file", "mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="a folder"):
        deliver(tmp_path, {"a": "2", name: "2"})
    assert contents(tmp_path) == before


def test_an_interrupted_delivery_changes_nothing(tmp_path):
    deliver(tmp_path, {"a": "1"})
    with pytest.raises(KeyboardInterrupt), delivering(tmp_path, "one") as stage:
        write_text(stage / "a", "2")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": "1"}


def test_a_failed_delivery_leaves_no_new_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), delivering(tmp_path / "new" / "deeper", "one"):
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_crlf_line_ends_are_no_edit(tmp_path, capsys):
    # The first line puts a CRLF astride the pieces in which a file is read.
    deliver(tmp_path, {"a": "1" * (2**20 - 1) + "\n2\n", "old": "1\n"})
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    deliver(tmp_path, {"a": "3\n"})
    assert (contents(tmp_path), capsys.readouterr().err) == ({"a": "3\n"}, "")


def test_an_abandoned_stage_is_swept_up_and_a_living_one_is_not(tmp_path):
    write_text(tmp_path / ".tiadc-0123abcd" / "files" / "half", "1")
    with delivering(tmp_path, "one") as stage:
        write_text(stage / "a", "1")
        deliver(tmp_path, {"b": "2"}, "two")
    assert contents(tmp_path) == {"a": "1", "b": "2"}
