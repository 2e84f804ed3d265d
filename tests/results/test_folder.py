import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from focusinv.errors import InputError
from focusinv.results.folder import check_folder, staged

NAMES = ("model.mod", "summary.json")
OLD = {"model.mod": "old", "summary.json": "old", "notes.txt": "mine"}
NEW = OLD | dict.fromkeys(NAMES, "new")


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def write(folder, overwrite=True, then=lambda: None):
    with staged(folder, NAMES, overwrite=overwrite) as paths:
        for path in paths.values():
            path.write_text("new")
        then()


def interrupt():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def used(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_overwriting_keeps_other_files(used):
    write(used)
    assert contents(used) == NEW


def test_results_that_appear_during_the_run_are_kept(used):
    with pytest.raises(InputError, match="--overwrite"):
        write(used, overwrite=False)
    assert contents(used) == OLD | {"new-results": False}
    assert contents(used / "new-results") == dict.fromkeys(NAMES, "new")


@pytest.mark.parametrize("failing", range(4))
def test_whichever_move_fails_nothing_is_lost(used, monkeypatch, failing):
    targets = []

    def replace(path, target):
        targets.append(target)
        if len(targets) == failing + 1:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        os.replace(path, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    (used / "new-results").write_text("mine")
    with pytest.raises(InputError, match=r"as they were.*new-results-2") as refusal:
        write(used)
    assert str(used / targets[failing].name) in str(refusal.value)
    assert contents(used) == OLD | {"new-results": "mine", "new-results-2": False}
    assert contents(used / "new-results-2") == dict.fromkeys(NAMES, "new")


def test_old_files_that_cannot_be_moved_back_are_kept(used, monkeypatch):
    def replace(path, target):
        if (used / "earlier-results/summary.json").exists():
            raise OSError(errno.EIO, "")
        os.replace(path, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match=r"partly in .*earlier-results"):
        write(used)
    assert (used / "earlier-results/summary.json").read_text() == "old"
    assert (used / "model.mod").read_text() == "old"


@pytest.mark.parametrize(
    ("summary", "cleared"),
    [
        ({"chi2_scaled": 1, "files": ["padded.mod", "notes.txt"]}, {"padded.mod"}),
        ({"chi2_scaled": 1}, {"model.vtr"}),
        ({"files": ["padded.mod"]}, set()),
        ([], set()),
    ],
)
def test_the_rest_of_an_earlier_result_goes_and_the_users_files_stay(used, summary, cleared):
    others = dict.fromkeys(["padded.mod", "density.mod", "model.vtr"], "kept")
    for name, text in (others | {"summary.json": json.dumps(summary)}).items():
        (used / name).write_text(text)
    for name in cleared:
        with pytest.raises(InputError, match="is an input"):
            check_folder(used, NAMES, overwrite=True, inputs=[used / name])
    write(used)
    assert contents(used) == NEW | dict.fromkeys(others.keys() - cleared, "kept")


def test_a_check_leaves_nothing(tmp_path):
    check_folder(tmp_path / "a" / "b", NAMES, overwrite=False)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("folder", "message"),
    [("notes.txt", "not a folder"), ("notes.txt/a", "not a folder"), ("x" * 300, "Cannot write")],
)
def test_an_impossible_folder_is_refused(used, folder, message):
    with pytest.raises(InputError, match=message):
        check_folder(used / folder, NAMES, overwrite=True)


def test_a_folder_in_a_files_place_is_refused(tmp_path):
    (tmp_path / "model.mod").mkdir()
    with pytest.raises(InputError, match="a folder or a device has that name"):
        check_folder(tmp_path, NAMES, overwrite=True)


def test_a_folder_without_permission_is_refused(tmp_path, monkeypatch):
    # File modes do not stop root, so the refusal is put in by hand.
    attempts = []

    def refuse(path, *_):
        attempts.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("os.open", refuse)
    monkeypatch.setattr("tempfile.TemporaryFile", None)  # which would retry on Windows
    with pytest.raises(InputError, match="Permission denied"):
        check_folder(tmp_path, NAMES, overwrite=True)
    assert len(attempts) == 1


def test_an_input_is_never_overwritten(used):
    with pytest.raises(InputError, match="is an input"):
        check_folder(used, NAMES, overwrite=True, inputs=[used / ".." / used.name / "model.mod"])


def test_too_little_disk_is_refused(tmp_path):
    with pytest.raises(InputError, match="MB free"):
        check_folder(tmp_path, NAMES, overwrite=False, needed_bytes=10**18)


def test_a_disk_that_fills_leaves_things_as_they_were(used):
    def fail():
        raise OSError(errno.ENOSPC, "a library's own words")

    with pytest.raises(InputError, match="No space left"):
        write(used, then=fail)
    assert contents(used) == OLD


def test_an_interruption_leaves_things_as_they_were(used):
    for folder in (used, used / "a" / "b"):
        with pytest.raises(KeyboardInterrupt):
            write(folder, then=interrupt)
        assert contents(used) == OLD


def test_an_interruption_among_the_moves_waits_for_the_last(used, monkeypatch):
    def replace(path, target):
        os.replace(path, target)  # noqa: PTH105
        interrupt()

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        write(used)
    assert contents(used) == NEW


def test_a_kill_spares_the_old_results_and_the_next_run_clears_up(used):
    script = f"""
import os, pathlib, sys
from focusinv.results.folder import staged
with staged(pathlib.Path(sys.argv[1]), {NAMES}, overwrite=True) as paths:
    paths["model.mod"].write_text("ha")
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script, used]).returncode != 0
    assert [path.read_text() for path in used.rglob("model.mod")] == ["old"]
    assert len(contents(used)) == len(OLD) + 1
    write(used)
    assert contents(used) == NEW
