"""Bounds that carry labels, as pandas's tables and series do."""

from __future__ import annotations

import re
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from thalweg._arguments import as_numpy, describe, real_array, refuse_masked

Labels: TypeAlias = list[Any]

_SIDES = (
    {"lower", "low", "lo", "lb", "min", "minimum"},
    {"upper", "up", "high", "hi", "ub", "max", "maximum"},
)
_ADVICE = "Label the two sides 'lower' and 'upper', or pass an array, which is read by position."


def labels_of(value: Any, axis: str = "index") -> Labels | None:
    labels: Any = getattr(value, axis, None)
    return list(labels) if hasattr(labels, "__iter__") else None  # a list's index is a method


def by_labels(bounds: Any, names: Labels | None, sides_first: bool = False) -> Any:
    """The same bounds with no labels, in the order of the variables' `names` if they have any.

    The answer has a pair for each variable, or with `sides_first` it is (lower, upper).
    """
    if type(bounds) is list or type(bounds) is tuple:  # of which only two items can be two sides
        series = len(bounds) == 2 and (hasattr(bounds[0], "iloc") or hasattr(bounds[1], "iloc"))
        return _from_two_series(bounds, names, sides_first) if series else bounds
    if bounds is None or isinstance(bounds, np.ndarray):
        return bounds
    if hasattr(bounds, "__array__") and (hasattr(bounds, "columns") or labels_of(bounds)):
        return _from_table(bounds, names, sides_first)
    if hasattr(bounds, "lb"):
        if labels_of(bounds.lb) is labels_of(bounds.ub) is None:
            return bounds
        lower, upper = _from_sides(bounds.lb, bounds.ub, names)
        return SimpleNamespace(lb=lower, ub=upper)
    return bounds


def _from_table(table: Any, names: Labels | None, sides_first: bool) -> Any:
    values = as_numpy(table)
    if values.ndim == 1 and values.dtype == object:  # a series of pairs, or of two sides
        refuse_masked("bounds", values)
        values = np.array(values.tolist(), dtype=object)
    axes = [labels_of(table), labels_of(table, "columns")]
    if values.ndim != 2:
        sides = _find_sides(axes[0])
        return values if sides is None else values[sides]
    if _has_sides_in_rows(values.shape, axes, names, sides_first):
        values, axes = values.T, axes[::-1]
    if (sides := _find_sides(axes[1])) is not None:
        values = values[:, sides]
    values = values[_places(axes[0], names)]
    if values.dtype == object and values.shape[1] == 2:
        absent = [[lower is None, upper is None] for lower, upper in values]
        values = np.where(absent, [-np.inf, np.inf], values)
    return values.T if sides_first else values


def _has_sides_in_rows(
    shape: tuple[int, ...], axes: list[Labels | None], names: Labels | None, usually: bool
) -> bool:
    """Judged by the labels, and else by the entry point's convention, which is `usually`."""
    rows, columns = (_find_sides(axis) is not None for axis in axes)
    if rows != columns:
        return rows
    variables = [_are_variables(axis, names) for axis in axes]
    if variables[0] != variables[1]:
        return variables[1]
    # A row for each variable is the natural table, so two labelled rows may well be variables.
    if rows or (usually and shape == (2, 2) and not all(map(_count_positions, axes))):
        raise ValueError(
            f"bounds has the rows {describe(axes[0])} and the columns {describe(axes[1])}, which "
            f"do not tell the variables from their lower and upper bounds. {_ADVICE}"
        )
    return usually


def _from_two_series(items: Any, names: Labels | None, sides_first: bool) -> Any:
    """Each is a side or a variable's pair."""
    labels = [labels_of(item) for item in items]
    sides = [_find_sides(each) for each in labels]
    if all(sides) and not _are_variables(labels[0], names):
        pairs = np.array([as_numpy(item)[at] for item, at in zip(items, sides, strict=True)])
        return pairs.T if sides_first else pairs
    if sides_first:
        return _from_sides(items[0], items[1], names)
    if all(_are_variables(each, names) for each in labels):
        return np.column_stack(_from_sides(items[0], items[1], names))
    return items


def _from_sides(lower: Any, upper: Any, names: Labels | None) -> tuple[Any, Any]:
    first, second = labels_of(lower), labels_of(upper)
    unnamed = names is None or _count_positions(names)
    if unnamed and first and second and first != second and set(first) == set(second):
        raise ValueError(
            f"bounds has the labels {describe(first)} below and {describe(second)} above, but the "
            "two sides must list the variables in one order, unless the start's labels give it."
        )
    lower, upper = (
        side if labels is None else real_array("bounds", side)[_places(labels, names)]
        for side, labels in ((lower, first), (upper, second))
    )
    return lower, upper


def _places(labels: Labels | None, names: Labels | None) -> list[int] | slice:
    """Where each variable is among the labels. Labels that are unrelated count by position."""
    if labels is None or names is None or labels == names or set(labels).isdisjoint(names):
        return slice(None)
    if _count_positions(labels) or _count_positions(names):
        if set(labels) != set(names):
            return slice(None)
    elif len(places := {label: i for i, label in enumerate(labels)}) == len(labels):
        found = [places[name] for name in names if name in places]
        if len(found) == len(names):
            return found
    raise ValueError(
        f"bounds has the labels {describe(labels)} and the variables have {describe(names)}, so it "
        "is unclear which bound is whose. Give both the same labels in the same order, or pass an "
        "array, which is read by position."
    )


def _find_sides(labels: Labels | None) -> list[int] | None:
    """The positions of the lower and the upper side, if the labels name one of each."""
    words = [re.sub(r"[\s_.-]|bounds?|limits?", "", str(each).lower()) for each in labels or ()]
    found = [[i for i, word in enumerate(words) if word in side] for side in _SIDES]
    return [found[0][0], found[1][0]] if len(found[0]) == len(found[1]) == 1 else None


def _are_variables(labels: Labels | None, names: Labels | None) -> bool:
    if labels is None or names is None or _count_positions(names):
        return False
    return set(names) <= set(labels)


def _count_positions(labels: Labels | None) -> bool:
    """Whether they are 0, 1, 2..., which pandas supplies where there are none."""
    return labels is None or all(type(each) is int and each == i for i, each in enumerate(labels))
