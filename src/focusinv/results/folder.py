"""The results folder: checked before the work, and filled with whole files or not at all."""

import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from focusinv.errors import InputError

# summary.json is put in place last and taken away first, so it marks a complete set.
RESULT_FILES = (
    "model.nc",
    "mesh.msh",
    "model.mod",
    "model.vtr",
    "predicted.csv",
    "settings.yaml",
    "report.html",
    "summary.json",
)
_STAGING_NAME = re.compile(r"\.focusinv-(\d{1,9})\.partial")


def check_folder(
    folder: Path,
    names: Sequence[str],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    needed_bytes: int = 0,
) -> None:
    """Refuse a folder that cannot take files of these names. It leaves nothing on the disk."""
    try:
        existing = next(path for path in _upwards(folder) if _is_taken(path))
        if not existing.is_dir():
            raise InputError(f"Cannot write to {folder}: {existing} is not a folder.")
        tempfile.TemporaryFile(dir=existing).close()
        free = shutil.disk_usage(existing).free
        taken = [folder / name for name in names if _is_taken(folder / name)]
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None

    sources = [path for path in inputs if os.path.exists(path)]  # noqa: PTH110 (never raises)
    for path in taken:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {path}: a folder or a device has that name.")
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"{path} is an input of this run, and would be lost. Change --out.")
    if taken and not overwrite:
        others = f" and {len(taken) - 1} more of the files to be written" if taken[1:] else ""
        raise InputError(
            f"{folder} already holds {taken[0].name}{others}. "
            "Write somewhere else, or add --overwrite."
        )
    if needed_bytes > free:
        raise InputError(
            f"The results need about {needed_bytes / 1e6:,.0f} MB, "
            f"and the disk of {folder} has {free / 1e6:,.0f} MB free."
        )


@contextmanager
def staged(folder: Path, names: Sequence[str], *, overwrite: bool) -> Iterator[dict[str, Path]]:
    """Yield a scratch path for each name, and move them all into the folder on success.

    Other files in the folder are not touched. On failure the folder is left as it was.
    """
    new_folders = [path for path in _upwards(folder) if not _is_taken(path)]
    staging = folder / f".focusinv-{os.getpid()}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder)
        staging.mkdir()
        scratch = {name: staging / f"partial-{name}" for name in names}
        yield scratch
        # Another run may have filled the folder since it was first checked.
        check_folder(folder, names, overwrite=overwrite)
        with _interrupts_deferred():
            # The old set goes first, so that not even a kill can leave two runs mixed.
            for name in reversed(names[1:]):
                (folder / name).unlink(missing_ok=True)
            for name in names:
                scratch[name].replace(folder / name)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Cannot write to {folder}: {reason}.") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        for path in new_folders:
            with suppress(OSError):
                path.rmdir()


def _upwards(folder: Path) -> list[Path]:
    return [folder, *folder.absolute().parents]


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _clear_abandoned(folder: Path) -> None:
    """Remove the scratch folders of runs that were killed."""
    for path in folder.iterdir():
        match = _STAGING_NAME.fullmatch(path.name)
        if match and (int(match[1]) == os.getpid() or not psutil.pid_exists(int(match[1]))):
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
