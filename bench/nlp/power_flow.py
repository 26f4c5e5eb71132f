"""AC optimal power flow in polar form, on the grids of the IEEE PES task force's PGLib-OPF."""

import csv
import re
from argparse import Namespace
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bench.benchmark import data_file
from bench.nlp.model import Array, Case, Model, Vector, limits, split

# The columns of MATPOWER's tables, from 0, and two of its types of bus.
Bus = IntEnum("Bus", "NUMBER TYPE PD QD GS BS AREA VM VA KV ZONE VMAX VMIN", start=0)
Gen = IntEnum("Gen", "BUS PG QG QMAX QMIN VG BASE STATUS PMAX PMIN", start=0)
Cost = IntEnum("Cost", "MODEL STARTUP SHUTDOWN TERMS SQUARE LINEAR CONSTANT", start=0)
Line = IntEnum("Line", "FROM TO R X B RATE RATE_B RATE_C TAP SHIFT STATUS LEAST MOST", start=0)
REFERENCE, ISOLATED = 3, 4


def cases(options: Namespace) -> list[Case]:
    listing = data_file(options, "large-models.csv")
    found = []
    for row in csv.DictReader(listing.read_text().splitlines()):
        if row["name"].startswith("case"):
            path = data_file(options, f"pglib/pglib_opf_{row['name']}.m")
            found.append(Case(row["name"], float(row["best_value"]), partial(model, path)))
    return found


def read(path: Path) -> tuple[float, Array, Array, Array, Array]:
    """The base power; then the buses, generators, costs and lines in service, a column to each."""
    text = re.sub(r"%.*", "", path.read_text())
    base = float(re.findall(r"mpc\.baseMVA\s*=\s*([\d.]+)", text)[0])
    bus, gen, cost, line = (
        np.loadtxt(re.findall(rf"mpc\.{name}\s*=\s*\[([^]]*)", text)[0].split("\n"), comments=";").T
        for name in ("bus", "gen", "gencost", "branch")
    )
    live, running, closed = bus[Bus.TYPE] != ISOLATED, gen[Gen.STATUS] > 0, line[Line.STATUS] > 0
    return base, bus[:, live], gen[:, running], cost[:, running], line[:, closed]


def admittances(line: Array) -> tuple[Any, Any]:
    """What multiplies the near and the far voltage in the current that leaves each end."""
    y = 1 / (line[Line.R] + 1j * line[Line.X])
    ratio = np.where(line[Line.TAP] == 0, 1, line[Line.TAP])
    tap = ratio * np.exp(1j * np.radians(line[Line.SHIFT]))
    charged = y + 0.5j * line[Line.B]
    return np.r_[charged / ratio**2, charged], -np.r_[y / tap.conj(), y / tap]


def model(path: Path) -> Model:
    """x holds the angles, the voltages, the outputs and the flows. The start is flat."""
    base, bus, gen, cost, line = read(path)
    buses, gens, lines = bus.shape[1], gen.shape[1], line.shape[1]
    arcs = 2 * lines
    place = {number: index for index, number in enumerate(bus[Bus.NUMBER])}
    at, i, j = (
        np.array([place[number] for number in numbers])
        for numbers in (gen[Gen.BUS], line[Line.FROM], line[Line.TO])
    )
    near, far = np.r_[i, j], np.r_[j, i]
    supply, leave = (
        sparse.csr_array((np.ones(k.size), (k, np.arange(k.size))), (buses, k.size))
        for k in (at, near)
    )
    own, mutual = admittances(line)
    pd, qd, gs, bs = bus[[Bus.PD, Bus.QD, Bus.GS, Bus.BS]] / base

    def objective(x: Vector, xp: Any) -> Vector:
        power = base * x[2 * buses : 2 * buses + gens]
        terms = cost[Cost.SQUARE] * power**2 + cost[Cost.LINEAR] * power + cost[Cost.CONSTANT]
        return xp.sum(terms)

    def constraints(x: Vector, xp: Any) -> Vector:
        angle, v, pg, qg, p, q = split(x, [buses, buses, gens, gens, arcs, arcs])
        turn, product, square = angle[near] - angle[far], v[near] * v[far], v[near] ** 2
        cos, sin = product * xp.cos(turn), product * xp.sin(turn)
        active = own.real * square + mutual.real * cos + mutual.imag * sin
        reactive = -own.imag * square - mutual.imag * cos + mutual.real * sin
        net = [leave @ p - supply @ pg + pd + gs * v**2, leave @ q - supply @ qg + qd - bs * v**2]
        return xp.concatenate([*net, p - active, q - reactive, p**2 + q**2, turn[:lines]])

    free = np.where(bus[Bus.TYPE] == REFERENCE, 0, np.inf)
    rate = np.tile(np.where(line[Line.RATE] > 0, line[Line.RATE] / base, np.inf), 2)
    box = limits(
        (buses, -free, free),
        (buses, bus[Bus.VMIN], bus[Bus.VMAX]),
        (gens, gen[Gen.PMIN] / base, gen[Gen.PMAX] / base),
        (gens, gen[Gen.QMIN] / base, gen[Gen.QMAX] / base),
        (arcs, -rate, rate),
        (arcs, -rate, rate),
    )
    rows = limits(
        (2 * buses + 2 * arcs, 0, 0),
        (arcs, -np.inf, rate**2),
        (lines, np.radians(line[Line.LEAST]), np.radians(line[Line.MOST])),
    )
    x0 = np.r_[np.zeros(buses), np.ones(buses), np.zeros(2 * gens + 2 * arcs)]
    return Model(x0, box, rows, objective, constraints)
