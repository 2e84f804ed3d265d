from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[3]


@pytest.fixture
def config():
    """The workflow's default config."""
    files = (ROOT / "config/config.yaml", ROOT / "config/sets.yaml")
    return {
        key: value for file in files for key, value in yaml.safe_load(file.read_bytes()).items()
    }


@pytest.fixture
def root():
    return ROOT
