"""Run as a script, by any release since 0.2.0: the default model of each survey in a pickle."""

import pickle
import sys
from pathlib import Path

import focusinv


def main(path: Path) -> None:
    """The file holds pairs of a survey's arguments and the settings, and is given the models."""
    models = [
        focusinv.invert(focusinv.Survey(**survey), threads=1, **settings).model
        for survey, settings in pickle.loads(path.read_bytes())
    ]
    path.write_bytes(pickle.dumps(models))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
