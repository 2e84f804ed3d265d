"""Standard output and error that may be closed, full or cut short, without stopping the run."""

import codecs
import errno
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from focusinv.errors import InputError

# The reader has gone, as in `focusinv ... | head`. Windows reports it as EINVAL.
_NO_READER = (errno.EPIPE, errno.EINVAL)
_PLAIN_SIGNS = {"×": "x", "−": "-", "µ": "u", "±": "+-", "°": " deg", "√": "sqrt", "≤": "<="}


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """For what the stream's encoding lacks: chi for χ, 2 for ², and e for é."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    if (name := unicodedata.name(sign, "")).startswith("GREEK"):
        return name.split()[-1].lower(), error.start + 1
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _PLAIN_SIGNS.get(sign, plain or "?"), error.start + 1


codecs.register_error("focusinv", _spelt_out)


class _Forgiving:
    """A text stream that drops what it cannot write, and remembers why."""

    def __init__(self, stream: TextIO) -> None:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="focusinv")
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # Typer would write to it directly
            raise AttributeError(name)
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes once more as it exits, and would then end with status 120.
            with suppress(OSError), _nowhere() as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[None]:
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            forgiving: Any = _Forgiving(stream or stack.enter_context(_nowhere()))
            stack.enter_context(redirect(forgiving))
            stack.callback(forgiving.flush)
        yield


def require_output() -> None:
    """For a command whose result is what it prints: that must reach any reader who wants it."""
    failure = getattr(sys.stdout, "failure", None)
    if failure is not None and failure.errno not in _NO_READER:
        raise InputError(f"Cannot write to standard output: {failure.strerror}.")


def _nowhere() -> TextIO:
    return open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123
