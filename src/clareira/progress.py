"""How long stages tell whoever is watching how far they are."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

from clareira.messages import Message

Item = TypeVar("Item")


class Watcher(Protocol):
    def advance(self, stage: Message, done: int, total: int) -> None:
        """A stage has finished `done` of its `total` steps. It begins with 0."""

    def tell(self, news: Message) -> None:
        """Something that the user should hear now, and not among the closing notices."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def tracked(steps: Iterable[Item], stage: Message, total: int) -> Iterator[Item]:
    """The steps, each of which counts as done once the next is asked for."""
    watcher = _watcher.get()
    if watcher:
        watcher.advance(stage, 0, total)
    for done, step in enumerate(steps, start=1):
        yield step
        if watcher:
            watcher.advance(stage, done, total)


def tell(news: Message) -> None:
    watcher = _watcher.get()
    if watcher:
        watcher.tell(news)
