"""Long work says here what it is doing. The command line listens, and shows it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Listener(Protocol):
    """Is told when a stage begins, and how many of its equal parts are done."""

    def begin(self, name: str) -> None: ...
    def advance(self, done: int, total: int) -> None: ...


_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Send the stages of the block's work to ``listener``. Those of other threads are not sent."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def stage(name: str) -> None:
    """Begin the stage ``name``, such as "writing model.mod". It lasts until the next begins."""
    if (listener := _LISTENER.get()) is not None:
        listener.begin(name)


def counted(items: Sequence[Item]) -> Iterator[Item]:
    """Yield the ``items``, and report each as an equal share of the present stage."""
    listener = _LISTENER.get()
    for done, item in enumerate(items):
        if listener is not None:
            listener.advance(done, len(items))
        yield item
