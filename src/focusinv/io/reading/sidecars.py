"""Small files that lie beside a survey and say more about it."""

from pathlib import Path

from focusinv.io.reading.content import decode, read_content

_PACKED = (".gz", ".xz", ".bz2")


def without_packing(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _PACKED else path


def beside(path: Path, *suffixes: str) -> Path | None:
    """The file with one of these suffixes in either case, after the file's own or in its place."""
    plain = without_packing(path)
    for suffix in suffixes:
        for stem in (plain.name, plain.stem):
            for spelling in (suffix, suffix.upper()):
                other = path.with_name(stem + spelling)
                try:
                    if other != path and other.is_file() and other.stat().st_size:
                        return other
                except OSError:  # The name is too long, so there is no such file.
                    continue
    return None


def text_beside(path: Path, *suffixes: str) -> str | None:
    other = beside(path, *suffixes)
    return None if other is None else decode(read_content(other))
