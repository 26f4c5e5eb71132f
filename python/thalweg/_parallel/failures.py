"""Which exceptions end one job, and which end all."""

from __future__ import annotations

import traceback
import warnings


def is_complaint(error: BaseException) -> bool:
    """Whether thalweg itself raised it, about its input, and not a function of the user's."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    ours = all(frame.f_globals.get("__name__", "").startswith("thalweg._") for frame in frames)
    return bool(frames) and ours and isinstance(error, ValueError | TypeError)


class Failures:
    """The exceptions that ended single jobs. Bad input and Ctrl-C end them all."""

    def __init__(self) -> None:
        self.errors: list[BaseException] = []

    def note(self, error: BaseException | None) -> None:
        if error is None:
            return
        if isinstance(error, KeyboardInterrupt) or is_complaint(error):
            raise error
        self.errors.append(error)

    def report(self, anything_found: bool, jobs: str, where: str) -> None:
        if self.errors and not anything_found:
            raise self.errors[0]
        if self.errors:
            warnings.warn(
                f"{len(self.errors)} of the {jobs} failed, the first with {self.errors[0]!r}. "
                f"{where} keep the exceptions.",
                RuntimeWarning,
                stacklevel=3,
            )
