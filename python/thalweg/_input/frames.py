"""Telling thalweg's frames from the user's, to say whose fault a warning or an exception is."""

from __future__ import annotations

import sys
import warnings
from types import FrameType

# SciPy's optimizers, and their decorators, stand between the user and `scipy_method`.
_SKIPPED = ("thalweg.", "scipy.optimize.", "scipy._lib.")


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn of the user's line that called thalweg, however deep in the package this call is."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and _module(frame).startswith(_SKIPPED):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def is_complaint(error: BaseException) -> bool:
    """Whether thalweg itself raised it, about its input, and not a function of the user's."""
    from traceback import walk_tb

    modules = [_module(frame) for frame, _ in walk_tb(error.__traceback__)]
    ours = all(module.startswith("thalweg._") for module in modules)
    return bool(modules) and ours and isinstance(error, ValueError | TypeError)


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
