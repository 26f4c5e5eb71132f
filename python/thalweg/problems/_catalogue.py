"""The sizes, boxes and kinds of the multiobjective test problems."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from thalweg.problems import _formulas as small
from thalweg.problems import _scalable as large


class Sizes(NamedTuple):
    """Which sizes a problem's formulas allow."""

    rule: str = "its sizes are fixed"
    allows: Callable[[int, int], bool] = lambda n, m: False
    surplus: int | None = None  # n - m, if one size follows from the other

    def settle(
        self, name: str, usual_n: int, usual_m: int, n: int | None, m: int | None
    ) -> tuple[int, int]:
        if self.surplus is not None and n is None and m is not None:
            n = m + self.surplus
        if self.surplus is not None and m is None and n is not None and self is not _ANY:
            m = n - self.surplus
        sizes = usual_n if n is None else n, usual_m if m is None else m
        if sizes != (usual_n, usual_m) and not self.allows(*sizes):
            raise ValueError(
                f"{name} cannot have n={sizes[0]} and m={sizes[1]}: {self.rule}. "
                f"By default, n={usual_n} and m={usual_m}."
            )
        return sizes


_ANY = Sizes("it needs n >= m >= 2", lambda n, m: n >= m >= 2, 4)
_AT_MOST = Sizes("it needs n >= m", lambda n, m: n >= m)
_TWO = Sizes("it needs n >= 2 and m = 2", lambda n, m: n >= 2 and m == 2)
_THREE = Sizes("it needs n >= 3 and m = 3", lambda n, m: n >= 3 and m == 3)
_SQUARE = Sizes("it needs m = n >= 2", lambda n, m: n == m >= 2, 0)
_CHAIN = Sizes("it needs m = n - 1 >= 1", lambda n, m: m == n - 1 >= 1, 1)
_FREE = Sizes("", lambda n, m: True)
_ROWS = Sizes("it needs n = 4", lambda n, m: n == 4)


class Entry(NamedTuple):
    formula: small.Formula
    n: int
    m: int
    box: tuple[float, float] | list[tuple[float, float]]  # the last pair repeats
    penalized: bool = False
    convex: bool = False
    sizes: Sizes = Sizes()


_UNIT, _ROOT_2 = (0, 1), math.sqrt(2)

CATALOGUE = {
    "AP1": Entry(small.ap1, 2, 3, (-10, 10), convex=True),
    "AP2": Entry(small.ap2, 1, 2, (-100, 100), convex=True),
    "AP3": Entry(small.ap3, 2, 2, (-100, 100)),
    "AP4": Entry(large.fds, 3, 3, (-10, 10), convex=True),
    "BK1": Entry(small.bk1, 2, 2, (-5, 10), convex=True),
    "DD1": Entry(small.dd1, 5, 2, (-20, 20), True),
    "DGO1": Entry(small.dgo1, 1, 2, (-10, 13)),
    "DGO2": Entry(small.dgo2, 1, 2, (-9, 9), True, True),
    "DTLZ1": Entry(large.dtlz1, 7, 3, _UNIT, True, sizes=_ANY),
    "DTLZ2": Entry(large.dtlz2, 7, 3, _UNIT, True, sizes=_ANY),
    "DTLZ3": Entry(large.dtlz3, 7, 3, _UNIT, True, sizes=_ANY),
    "DTLZ4": Entry(large.dtlz4, 7, 3, _UNIT, True, sizes=_ANY),
    "FA1": Entry(small.fa1, 3, 3, _UNIT, True),
    "Far1": Entry(small.far1, 2, 2, (-1, 1)),
    "FDS": Entry(large.fds, 5, 3, (-2, 2), convex=True, sizes=_THREE),
    "FF1": Entry(small.ff1, 2, 2, (-1, 1)),
    "Hil1": Entry(small.hil1, 2, 2, _UNIT),
    "IKK1": Entry(small.ikk1, 2, 3, (-50, 50), convex=True),
    "IM1": Entry(small.im1, 2, 2, [(1, 4), (1, 2)], True),
    "JOS1": Entry(large.jos1, 2, 2, (-100, 100), convex=True, sizes=_TWO),
    "JOS4": Entry(large.jos4, 20, 2, (0.01, 1), True, sizes=_TWO),
    "KW2": Entry(small.kw2, 2, 2, (-3, 3), True),
    "LE1": Entry(small.le1, 2, 2, (-5, 10)),
    "Lov1": Entry(small.lov1, 2, 2, (-10, 10), convex=True),
    "Lov2": Entry(small.lov2, 2, 2, (-0.75, 0.75), True),
    "Lov3": Entry(small.lov3, 2, 2, (-20, 20)),
    "Lov4": Entry(small.lov4, 2, 2, (-20, 20)),
    "Lov5": Entry(small.lov5, 3, 2, (-2, 2)),
    "Lov6": Entry(small.lov6, 6, 2, [(0.1, 0.425), (-0.16, 0.16)], True),
    "LTDZ": Entry(small.ltdz, 3, 3, _UNIT, True),
    "MGH9": Entry(small.mgh9, 3, 15, (-2, 2), True),
    "MGH16": Entry(
        large.mgh16, 4, 5, [(-25, 25), (-5, 5), (-5, 5), (-1, 1)], convex=True, sizes=_ROWS
    ),
    "MGH26": Entry(large.mgh26, 4, 4, (-1, 1), sizes=_SQUARE),
    "MGH33": Entry(large.mgh33, 10, 10, (-1, 1), convex=True, sizes=_FREE),
    "MHHM2": Entry(small.mhhm2, 2, 3, _UNIT, convex=True),
    "MLF1": Entry(small.mlf1, 1, 2, (0, 20), True),
    "MLF2": Entry(small.mlf2, 2, 2, (-100, 100)),
    "MMR1": Entry(small.mmr1, 2, 2, [(0.1, 1), _UNIT], True),
    "MMR2": Entry(small.mmr2, 2, 2, _UNIT, True),
    "MMR3": Entry(small.mmr3, 2, 2, (-1, 1), True),
    "MMR4": Entry(small.mmr4, 3, 2, (0, 4), True),
    "MOP2": Entry(large.mop2, 2, 2, (-1, 1), sizes=_TWO),
    "MOP3": Entry(small.mop3, 2, 2, (-math.pi, math.pi)),
    "MOP5": Entry(small.mop5, 2, 3, (-1, 1)),
    "MOP6": Entry(small.mmr2, 2, 2, _UNIT, True),
    "MOP7": Entry(small.mop7, 2, 3, (-400, 400), convex=True),
    "PNR": Entry(small.pnr, 2, 2, (-2, 2)),
    "QV1": Entry(large.qv1, 10, 2, (-5, 5), sizes=_TWO),
    "SD": Entry(small.sd, 4, 2, [(1, 3), (_ROOT_2, 3), (_ROOT_2, 3), (1, 3)], True, True),
    "SK1": Entry(small.sk1, 1, 2, (-100, 100)),
    "SK2": Entry(small.sk2, 4, 2, (-10, 10)),
    "SLCDT1": Entry(small.slcdt1, 2, 2, (-1.5, 1.5)),
    "SLCDT2": Entry(large.slcdt2, 10, 3, (-1, 1), convex=True, sizes=_THREE),
    "SP1": Entry(small.sp1, 2, 2, (-100, 100), convex=True),
    "SSFYY2": Entry(small.ssfyy2, 1, 2, (-100, 100)),
    "TKLY1": Entry(small.tkly1, 4, 2, [(0.1, 1), _UNIT], True),
    "Toi4": Entry(small.toi4, 4, 2, (-2, 5), convex=True),
    "Toi8": Entry(large.toi8, 3, 3, (-1, 1), convex=True, sizes=_SQUARE),
    "Toi9": Entry(large.toi9, 4, 4, (-1, 1), sizes=_SQUARE),
    "Toi10": Entry(large.toi10, 4, 3, (-2, 2), sizes=_CHAIN),
    "VU1": Entry(small.vu1, 2, 2, (-3, 3)),
    "VU2": Entry(small.vu2, 2, 2, (-3, 3), True, True),
    "ZDT1": Entry(large.zdt1, 30, 2, (0.01, 1), True, True, _TWO),
    "ZDT2": Entry(large.zdt2, 30, 2, _UNIT, True, sizes=_TWO),
    "ZDT3": Entry(large.zdt3, 30, 2, (0.01, 1), True, sizes=_TWO),
    "ZDT4": Entry(large.zdt4, 30, 2, [(0.01, 1), (-5, 5)], True, sizes=_TWO),
    "ZDT6": Entry(large.zdt6, 10, 2, _UNIT, True, sizes=_TWO),
    "ZLT1": Entry(large.zlt1, 10, 5, (-1000, 1000), convex=True, sizes=_AT_MOST),
}
