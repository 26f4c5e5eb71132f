"""Measures of fronts. A front is a `Front`, or an array with a row of objectives for each point.

All objectives are minimized, and are taken in the units given.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from thalweg import _core
from thalweg._arguments import Array, finite_array
from thalweg._multiobjective.front import Front, read_values

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    _Front: TypeAlias = Front | ArrayLike

__all__ = ["hypervolume", "igd", "non_dominated", "purity", "spread_delta", "spread_gamma"]


def non_dominated(front: _Front) -> NDArray[np.bool_]:
    """For each point, whether no other is as good in every objective and better in one.

    Parameters
    ----------
    front : Front or array_like, shape (points, m)

    Returns
    -------
    ndarray of bool, shape (points,)

    Examples
    --------
    >>> non_dominated([[1, 3], [2, 2], [2, 3]])
    array([ True,  True, False])
    """
    return np.frombuffer(_core.non_dominated(read_values("front", front)), np.bool_).copy()


def hypervolume(front: _Front, reference: ArrayLike) -> float:
    """The volume that the points dominate, up to the point `reference`. More is better.

    It is exact, and so its time grows exponentially with the number of objectives.

    Parameters
    ----------
    front : Front or array_like, shape (points, m)
    reference : array_like, shape (m,)

    Returns
    -------
    float

    Examples
    --------
    >>> hypervolume([[1, 3], [2, 2]], [4, 4])
    5.0
    """
    values, corner = read_values("front", front), finite_array("reference", reference)
    if len(values) and corner.shape != values.shape[1:]:
        raise ValueError(
            f"reference has shape {corner.shape}, but it must be one point of "
            f"{values.shape[1]} objectives."
        )
    return _core.hypervolume(values, corner) if len(values) else 0.0


def igd(front: _Front, reference: _Front) -> float:
    """The mean distance from a point of the `reference` front to the nearest of `front`.

    This is the inverted generational distance. Less is better.

    Parameters
    ----------
    front, reference : Front or array_like, shape (points, m)

    Returns
    -------
    float

    Examples
    --------
    >>> igd([[0, 1]], [[0, 1], [0, 3]])
    1.0
    """
    from scipy.spatial import KDTree

    targets = read_values("reference", reference)
    if not len(targets):
        raise ValueError("reference is empty, but it needs at least one point.")
    values = _alike("front", front, targets)
    return float(np.mean(KDTree(values).query(targets)[0])) if len(values) else math.inf


def purity(
    front: _Front, rivals: Sequence[_Front], *, relative_to: Literal["own", "joint"] = "own"
) -> float:
    """The share of the front's non-dominated points that no rival dominates. More is better.

    With ``relative_to="joint"``, those points are counted as a share of the joint front of all,
    as in Souza's thesis. The rivals may include the front itself, and equal points count once.

    Parameters
    ----------
    front : Front or array_like, shape (points, m)
    rivals : sequence of the same
    relative_to : {"own", "joint"}, optional

    Returns
    -------
    float

    Examples
    --------
    >>> purity([[1, 3], [3, 2]], [[[2, 1]]])
    0.5
    """
    if relative_to not in ("own", "joint"):
        raise ValueError(f"relative_to is {relative_to!r}, but it must be 'own' or 'joint'.")
    own, shared, joint = _against(front, rivals)
    return len(shared) / max(1, len(own if relative_to == "own" else joint))


def spread_gamma(front: _Front, rivals: Sequence[_Front] = ()) -> float:
    """Γ, the largest gap in any objective. Less is better.

    The gaps lie between the front's points that no rival dominates, and out to the extremes of the
    joint front. With no such point it is infinite.

    Parameters
    ----------
    front : Front or array_like, shape (points, m)
    rivals : sequence of the same, optional

    Returns
    -------
    float

    Examples
    --------
    >>> spread_gamma([[0, 4], [1, 3], [4, 0]])
    3.0
    """
    gaps = _gaps(front, rivals)
    return math.inf if gaps is None else float(gaps.max())


def spread_delta(front: _Front, rivals: Sequence[_Front] = ()) -> float:
    """Δ, the unevenness of the gaps of `spread_gamma`: 0 if they are equal and reach the extremes.

    Parameters
    ----------
    front : Front or array_like, shape (points, m)
    rivals : sequence of the same, optional

    Returns
    -------
    float

    Examples
    --------
    >>> spread_delta([[0, 4], [1, 3], [4, 0]])
    0.5
    """
    gaps = _gaps(front, rivals)
    if gaps is None:
        return math.inf
    inner, total = gaps[1:-1], gaps.sum(axis=0)
    uneven = gaps[0] + gaps[-1] + np.abs(inner - inner.sum(axis=0) / max(1, len(inner))).sum(axis=0)
    return float((uneven / np.where(total > 0, total, 1)).max())


def _alike(name: str, front: _Front, model: Array) -> Array:
    values = read_values(name, front)
    if len(values) and len(model) and values.shape[1] != model.shape[1]:
        raise ValueError(
            f"{name} has {values.shape[1]} objectives, but what it is compared with has "
            f"{model.shape[1]}."
        )
    return values


def _against(front: _Front, rivals: Sequence[_Front]) -> tuple[Array, Array, Array]:
    """The front's non-dominated points, those of them in the joint front, and the joint front."""
    own = read_values("front", front)
    everything = own = np.unique(own[non_dominated(own)], axis=0)
    for index, rival in enumerate(rivals):
        if len(values := _alike(f"rivals[{index}]", rival, everything)):
            everything = np.vstack([everything, values]) if len(everything) else values
    kept = non_dominated(everything)
    return own, own[kept[: len(own)]], np.unique(everything[kept], axis=0)


def _gaps(front: _Front, rivals: Sequence[_Front]) -> Array | None:
    _, shared, joint = _against(front, rivals)
    if not len(shared):
        return None
    return np.diff([joint.min(axis=0), *np.sort(shared, axis=0), joint.max(axis=0)], axis=0)
