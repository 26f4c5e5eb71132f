"""Which exceptions end one job, and which end all."""

from __future__ import annotations

from thalweg._input.frames import is_complaint, warn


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
            warn(
                f"{len(self.errors)} of the {jobs} failed, the first with {self.errors[0]!r}. "
                f"{where} keep the exceptions."
            )
