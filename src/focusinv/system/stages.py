"""Long work says here what it is doing. The command line listens, and shows it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Listener(Protocol):
    def begin(self, name: str) -> None: ...
    def advance(self, done: int, total: int) -> None: ...


_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """It hears the work of this thread alone."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def stage(name: str) -> None:
    """The work that begins now, such as "writing model.mod". It lasts until the next begins."""
    if (listener := _LISTENER.get()) is not None:
        listener.begin(name)


def counted(items: Sequence[Item]) -> Iterator[Item]:
    """The items, each of which is an equal share of the stage."""
    listener = _LISTENER.get()
    for done, item in enumerate(items):
        if listener is not None:
            listener.advance(done, len(items))
        yield item
