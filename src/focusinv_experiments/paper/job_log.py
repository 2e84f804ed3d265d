"""What a workflow job prints goes to its log file and to the terminal."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from focusinv.errors import InputError


@contextmanager
def job_log(path: str | Path) -> Iterator[logging.Logger]:
    """A failure is logged too: bad input as its message alone, anything else with its traceback."""
    log = logging.Logger("job", logging.INFO)
    log.addHandler(logging.FileHandler(path, mode="w", encoding="utf-8"))
    log.addHandler(logging.StreamHandler())
    try:
        yield log
    except KeyboardInterrupt:
        log.error("Interrupted. The next call goes on from the jobs that are finished.")
        sys.exit(130)
    except Exception as error:
        log.error("%s", error, exc_info=not isinstance(error, InputError))
        sys.exit(1)
