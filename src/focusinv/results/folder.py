"""The results folder: checked before the work, and filled with whole files or not at all."""

import itertools
import json
import os
import re
import shutil
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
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
    "regional.csv",
    "regional.npz",
    "settings.yaml",
    "report.html",
    "summary.json",
)
_SURFACE_FILES = ("basement.csv", "basement.nc", "basement.tif")
BASEMENT_FILES = (*_SURFACE_FILES, "predicted.csv", "regional.csv", *RESULT_FILES[-3:])
# What only some runs write. A user may have files of these names, so one is taken for an earlier
# result only where summary.json lists it.
OPTIONAL_FILES = (
    "padded.msh",
    "padded.mod",
    "model.fld",
    "lines.csv",
    "logs.csv",
    "known.npz",
    "ensemble.nc",
    "density.mod",
    "susceptibility.mod",
    "padded_density.mod",
    "padded_susceptibility.mod",
    *_SURFACE_FILES,
)
ALL_FILES = (*OPTIONAL_FILES, *RESULT_FILES)
_STAGING_NAME = re.compile(r"\.focusinv-(\d{1,9})\.partial")
# Lists the files in a folder that are of an earlier set, and must not be left among the new.
Earlier = Callable[[Path], list[str]]


def result_files(
    n_properties: int, has_lines: bool, has_logs: bool = False, has_members: bool = False
) -> list[str]:
    """The names of the files that a run is sure to write.

    Parameters
    ----------
    n_properties
        1, or 2 for a joint inversion.
    has_lines, has_logs, has_members
        Whether it has survey lines, drill logs and an ensemble.
    """
    models = ["model.mod"] if n_properties == 1 else ["density.mod", "susceptibility.mod"]
    others = [name for name in RESULT_FILES if name != "model.mod"]
    optional = {"lines.csv": has_lines, "logs.csv": has_logs, "ensemble.nc": has_members}
    return [*others, *models, *(name for name, is_written in optional.items() if is_written)]


def users_tables(folder: Path) -> list[str]:
    """Tables of a result that are left unwritten, since a user's own file has their name there.

    Their numbers are in summary.json and known.npz too.
    """
    with suppress(OSError):
        earlier = _earlier_files(folder)
        return [n for n in ("lines.csv", "logs.csv") if n not in earlier and _is_taken(folder / n)]
    return []


def nearest_folder(folder: Path) -> Path:
    """The ``folder`` itself, or else the nearest above it that exists."""
    return next(path for path in _upwards(folder) if _is_taken(path))


def check_folder(
    folder: Path,
    names: Sequence[str],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    needed_bytes: int = 0,
    earlier: Earlier | None = None,
) -> None:
    """Refuse a ``folder`` that cannot take files of these ``names``. Nothing is left on the disk.

    Parameters
    ----------
    overwrite
        Whether files that are there may be replaced.
    inputs
        The run's input files, which are never replaced.
    needed_bytes
        The free space that the disk must have.
    earlier
        Lists other files that would be removed. For a whole result, the old summary.json does.
    """
    try:
        existing = nearest_folder(folder)
        if not existing.is_dir():
            raise InputError(f"Cannot write to {folder}: {existing} is not a folder.")
        # Not `tempfile`, which on Windows tries name after name where it has no permission.
        probe = existing / f".focusinv-{uuid.uuid4().hex}"
        probe.touch(exist_ok=False)
        probe.unlink()
        free = shutil.disk_usage(existing).free
        taken = [folder / name for name in _to_replace(folder, names, earlier)]
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {_reason(error)}.") from None

    # FILE#PART names one sheet or object of an input.
    files = [file for path in inputs for file in (path, path.parent / path.name.rpartition("#")[0])]
    sources = [path for path in files if os.path.exists(path)]  # noqa: PTH110 (never raises)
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
def staged(
    folder: Path,
    names: Sequence[str],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    earlier: Earlier | None = None,
) -> Iterator[dict[str, Path]]:
    """Yield a scratch path for each name, and move those that get written into the folder.

    They replace the whole of an earlier result, and other files are not touched. On failure the
    folder's files are left as they were. New files that are whole but cannot be moved into place
    are kept in a folder of their own. The arguments are as for `check_folder`.
    """
    new_folders = [path for path in _upwards(folder) if not _is_taken(path)]
    staging = folder / f".focusinv-{os.getpid()}.partial"
    disposable = True
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder)
        staging.mkdir()
        scratch = {name: staging / f"partial-{name}" for name in names}
        yield scratch
        written = {name: path for name, path in scratch.items() if path.exists()}
        with _alone_in(folder), _interrupts_deferred():
            try:
                # Another run may have filled the folder since it was first checked.
                check_folder(
                    folder, list(written), overwrite=overwrite, inputs=inputs, earlier=earlier
                )
                _exchange(folder, written, _to_replace(folder, list(written), earlier))
            except InputError as error:
                disposable = False
                kept = _keep(staging, written)
                raise InputError(f"{error} The new results are in {kept}.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {_reason(error)}.") from None
    finally:
        if disposable:
            shutil.rmtree(staging, ignore_errors=True)
        for path in new_folders:
            with suppress(OSError):
                path.rmdir()


def _to_replace(folder: Path, names: Sequence[str], earlier: Earlier | None) -> list[str]:
    """The files in the way of these, and the rest of the result that they belong to."""
    earlier = _earlier_files if "summary.json" in names else earlier
    others = earlier(folder) if earlier else []
    wanted = [*(name for name in others if name not in names), *names]
    return [name for name in wanted if _is_taken(folder / name)]


def _earlier_files(folder: Path) -> list[str]:
    path = folder / "summary.json"
    with suppress(OSError, ValueError, RecursionError):
        summary = json.loads(path.read_bytes()) if path.is_file() else None
        if isinstance(summary, dict) and "chi2_scaled" in summary:
            listed = summary.get("files", list(RESULT_FILES))  # release 0.1.0 wrote no list
            return [name for name in ALL_FILES if isinstance(listed, list) and name in listed]
    return []


def _exchange(folder: Path, written: dict[str, Path], old: list[str]) -> None:
    """Put the new files in place of the old, or leave both as they were.

    The old set is moved aside first, so that not even a kill can leave two runs mixed. It is
    deleted last, since on Windows any file that another program holds can refuse to go.
    """
    aside = _free_name(folder, "earlier-results")
    moves = [(path, folder / name, name) for name, path in written.items()]
    done: list[tuple[Path, Path]] = []
    name = ""
    try:
        if old and len({*old, *written}) > 1:  # one file replaces another in one step
            aside.mkdir()
            moves[:0] = [(folder / name, aside / name, name) for name in reversed(old)]
        for source, target, name in moves:  # noqa: B007 (the message names it)
            source.replace(target)
            done.append((source, target))
    except OSError as error:
        for source, target in reversed(done):
            with suppress(OSError):
                if not _is_taken(source):
                    target.replace(source)
        with suppress(OSError):
            aside.rmdir()
        state = f"are partly in {aside}" if aside.exists() else "are as they were"
        raise InputError(
            f"Cannot replace {folder / name}: {_reason(error)}. Is it open in another program? "
            f"The earlier files {state}."
        ) from None
    shutil.rmtree(aside, ignore_errors=True)


def _keep(staging: Path, written: dict[str, Path]) -> Path:
    kept = _free_name(staging.parent, "new-results")
    try:
        staging.rename(kept)
    except OSError:
        kept = staging
    for name, path in written.items():
        with suppress(OSError):
            (kept / path.name).rename(kept / name)
    return kept


def _free_name(folder: Path, stem: str) -> Path:
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(folder / name for name in names if not _is_taken(folder / name))


def _reason(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)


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
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait while another run puts its files in place, on systems that can lock a folder."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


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
