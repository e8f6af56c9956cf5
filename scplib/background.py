"""Work in a thread, so that the main one is free for Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import Any, TypeVar

Value = TypeVar("Value")


def in_background(function: Callable[..., Value], *arguments: Any, **options: Any) -> Future[Value]:
    """Unlike a thread pool's, this thread does not keep the interpreter from ending."""
    outcome: Future[Value] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments, **options))
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    return outcome
