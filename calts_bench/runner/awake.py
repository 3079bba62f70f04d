"""Keeps the PC from going to sleep in the middle of a run."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def kept_awake(tell: Callable[[str], None]) -> Iterator[None]:
    from wakepy import keep

    # No fault in a desktop's power manager may end a run, or hide how it ended.
    stack, is_active = ExitStack(), False
    with suppress(Exception):
        is_active = bool(stack.enter_context(keep.running(on_fail="pass")).active)
    try:
        if not is_active:
            tell("This PC could not be kept awake. See that it does not go to sleep during the run.")
        yield
    finally:
        with suppress(Exception):
            stack.close()
