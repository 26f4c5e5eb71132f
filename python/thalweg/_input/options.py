"""The names of methods and of their options. The core checks the options' values."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias, TypeVar, TypeVarTuple

import numpy as np

from thalweg import _core
from thalweg._arguments import describe, refuse_masked, suggest

COMMON = frozenset({"tol", "maxiter", "maxfev", "time_limit", "disp", "history", "threads"})

# The options of each method of an entry point, the usual method first.
Methods: TypeAlias = Mapping[str, frozenset[str]]

_Arguments = TypeVarTuple("_Arguments")
_Outcome = TypeVar("_Outcome")


def registered(rows: Mapping[str, Mapping[str, Any]]) -> Methods:
    """The options of each method in one of the core's tables."""
    return {name: COMMON.union(row["options"]) for name, row in rows.items()}


class Options:
    """A user's options under the core's names, remembering how the user spelt each."""

    __slots__ = ("spelling", "values")

    def __init__(self, options: Any, aliases: Mapping[str, str], tol: Any = None) -> None:
        self.values: dict[str, Any] = {} if tol is None else {"tol": tol}
        self.spelling: dict[str, str] = {}
        if options is None:
            return
        for given, value in check_options(options).items():
            if value is not None:
                self._add(given, aliases.get(given, given), value)

    def _add(self, given: str, name: str, value: Any) -> None:
        if isinstance(value, np.ndarray):
            refuse_masked(f"The option {given!r}", value)
        if name == "disp":
            value = _flag(given, value) or self.values.get(name, False)
        elif name == "history" and not isinstance(value, str):
            value = "all" if _flag(given, value) else "none"
        elif name in self.spelling and not np.array_equal(self.values[name], value):
            raise ValueError(
                f"The options {self.spelling[name]!r} and {given!r} mean the same here, but they "
                f"are {self.values[name]!r} and {value!r}. Give only one."
            )
        self.values[name], self.spelling[name] = value, given

    def stand_in(self, name: str, others: Collection[str]) -> None:
        """Remove the options `others`. The first of them serves as `name`, unless that is given."""
        for other in others:
            if (value := self.values.pop(other, None)) is not None and name not in self.values:
                self.values[name], self.spelling[name] = value, other

    def ignore(self, names: Collection[str]) -> None:
        for name in names:
            self.values.pop(name, None)

    def check_names(self, known: Collection[str], owner: str) -> None:
        for name in self.values:
            if name not in known:
                given = self.spelling.get(name, name)
                advice = "It has no textbook form: leave that out." if name == "preset" else ""
                raise ValueError(
                    f"{owner} has no option {given!r}. {advice or suggest(given, known)}"
                )

    def choose(
        self, name: str | None, methods: Methods, owner: str, usual: frozenset[str] | None = None
    ) -> str | None:
        """The method named, or else the first that has the options given, which are checked.

        None leaves the choice open: the options are among the `usual`, by default the first's.
        """
        if not self.values:
            return name
        given = self.values.keys()
        if name is None:
            if given <= (usual or next(iter(methods.values()))):
                return None
            # With no method named, a misspelling is compared with the options of all.
            self.check_names(frozenset().union(*methods.values()), owner)
            name = min(methods, key=lambda each: len(given - methods[each]))
        if not given <= methods[name]:
            self.check_names(methods[name], f"The method {name!r}")
        return name

    def call(self, core: Callable[[*_Arguments], _Outcome], *arguments: *_Arguments) -> _Outcome:
        """Call the core. Its complaint about an option names that as the user did."""
        try:
            return core(*arguments)
        except _core.OptionError as error:
            message = str(error)
        if "tol" not in self.spelling:
            message = message.replace("The option 'tol'", "tol")
        for name, given in self.spelling.items():
            message = message.replace(f"option {name!r}", f"option {given!r}")
        raise ValueError(message)


def check_options(options: Any) -> Mapping[str, Any]:
    if options is None:
        return {}
    if not isinstance(options, (dict, Mapping)):  # dict first, since that test is quicker
        raise TypeError(f"options is {describe(options)}, but it must be a dict.")
    return options


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.integer | np.bool_):
        raise TypeError(f"The option {name!r} is {describe(value)}, but it must be True or False.")
    return bool(value > 0)


def read_method_name(method: Any, known: Collection[str], fault: str = "is unknown") -> str | None:
    if method is None:
        return None
    name = spell_method(method)
    if name not in known:
        raise ValueError(f"method is {method!r}, which {fault}. {suggest(name, known)}")
    return name


def spell_method(method: Any) -> str:
    if not isinstance(method, str):
        raise TypeError(f"method is {describe(method)}, but it must be a name or None.")
    return method.lower().replace("_", "-")
