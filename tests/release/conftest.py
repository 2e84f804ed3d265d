"""These tests hold what release 0.1.0 promised. A change that breaks one breaks users' programs."""

from pathlib import Path

import pytest

from focusinv.cli import main


@pytest.fixture(scope="session")
def stored():
    return Path(__file__).with_name("stored")


@pytest.fixture
def status(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder, and give its exit status."""
    monkeypatch.chdir(tmp_path)

    def status(*words):
        with pytest.raises(SystemExit) as end:
            main([str(word) for word in words])
        return end.value.code or 0

    return status
