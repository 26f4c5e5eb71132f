"""The progress bar."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def progress_bar(wanted: Any, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A function that shows how much is done."""
    with ExitStack() as stack:
        if not wanted:
            yield lambda done: None
            return
        from tqdm.auto import tqdm

        bar = stack.enter_context(tqdm(total=total, unit=unit))
        yield lambda done: bar.update(done - bar.n)
