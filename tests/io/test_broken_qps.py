"""An MPS or QPS file that is broken, or asks for too much, is refused with the line."""

import random
from contextlib import suppress

import pytest

from support.files.qps_files import FIXED, FREE, read


def with_line(number, text, original=FREE):
    lines = original.splitlines()
    lines[number - 1] = text
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("line", "text", "words"),
    [
        (1, "My problem", "'My' for the name of a section.*comment line starts"),
        (1, "OBJSENSE UP", "'UP' for the sense"),
        (1, "OBJNAME low", "'low' for OBJNAME"),
        (4, " X low", "'X' for the type of a row"),
        (4, " G", "line ends before the row's name"),
        (5, " L low", "Row 'low' was already given on line 4"),
        (5, " L cost", "Row 'cost' was already given on line 3"),
        (9, " m 'MARKER' 'INTORG'", "integer variables"),
        (9, "    MARKER                 'MARKER'                 'INTORG'", "integer variables"),
        (9, " m 'MARKER' 'SOSORG'", "has a marker"),
        (9, " x hihg -1", "'hihg' for the row's name"),
        (9, " x high", "line ends before the entry's value"),
        (9, " x high 1,5", "'1,5' .* finite"),
        (9, " x high inf", "'inf' .* finite"),
        (9, " x high 1 level 1 low 1", "'low' follows the last field"),
        (9, " x low 2", r"Entry \('x', 'low'\) was already given on line 8"),
        (9, " x cost 2", "cost of 'x' was already given on line 8"),
        (9, " *x high -1", r"'\*x' may start a comment or name a column"),
        (9, "#x high -1", "'#x' may start a comment or name a column"),
        (9, " # high -1", "'#' may start a comment or name a column"),
        (13, "RSH", "'RSH' for the name of a section"),
        (15, " rhs high", "line ends before the right-hand side"),
        (15, " rhs high nan", "'nan' for the right-hand side"),
        (15, " rhs low 3", "right-hand side of 'low' was already given on line 14"),
        (15, " rhs level 1e30", "'level' has the limits"),
        (15, " other high 6", "set 'other' follows the set 'rhs' of line 14"),
        (16, "RHS", "section 'RHS' was already given on line 13"),
        (17, " rng low 1 low 1", "range of 'low' was already given"),
        *((20, f" {kind} bnd z 1", "integer variables") for kind in ("BV", "LI", "UI")),
        (20, " SC bnd z 1", "semicontinuous variables"),
        (20, " XX bnd z 1", "'XX' for the type of a bound"),
        (20, " UP bnd w 1", "'w' for the column's name"),
        (20, " FR bnd w", "'w' for the column's name"),
        (20, " UP bnd z", "line ends before the bound"),
        (20, " FX bnd x 1", "upper bound of 'x' was already given on line 19"),
        (20, " LO bnd x 21", r"'x' has the limits \(21, 20\)"),
        (21, "QCMATRIX low", "quadratic constraint"),
        (21, "QSECTION low", "quadratic constraint"),
        (21, "CSECTION k 0 QUAD", "a cone"),
        (21, "SOS", "special ordered sets"),
        (21, "INDICATORS", "indicator constraints"),
        (23, " y x 2", "already given on line 22.*stands for"),
        (23, " y w 2", "'w' for the column's name"),
        (23, "QMATRIX", "quadratic objective was already given on line 21"),
        (23, "QSECTION low", "quadratic constraint"),
        (24, " z z 1", "ends before ENDATA"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, text, words, line_end):
    with pytest.raises(ValueError, match=rf"problem\.qps, line {line}: .*{words}"):
        read(tmp_path, with_line(line, text).replace("\n", line_end))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_line(21, "QMATRIX"), "line 22: .*must be symmetric"),
        (with_line(1, "OBJSENSE"), "line 2: OBJSENSE ends without"),
        (FREE + "QMATRIX\n z z 1\nENDATA\n", "line 25: 'QMATRIX' follows ENDATA"),
        (with_line(9, " x high -1 $lvel 1").replace("level", "$level"), r"line 9: Found '\$lvel'"),
        (with_line(23, " y y 10 $w 1"), r"line 23: Found '\$w'"),
        ("ROWS\n N f\nCOLUMNS\nENDATA\n", "line 4: .*no variables"),
        (with_line(19, " UP           x 3                 20", FIXED), "line 19: Found 'x 3'"),
    ],
)
def test_a_fault_across_lines_is_named(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize("text", [FREE, FIXED], ids=["free", "fixed"])
def test_a_cut_anywhere_is_noticed(tmp_path, text):
    for size in range(len(text) - 1):
        with pytest.raises(ValueError, match="cut short"):
            read(tmp_path, text[:size])


@pytest.mark.parametrize("text", [FREE, FIXED], ids=["free", "fixed"])
def test_random_damage_gives_a_problem_or_a_value_error(tmp_path, text):
    rng = random.Random(0)
    for _ in range(1000):
        data = bytearray(text.encode())
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.choice(b"019-.eNx \t\n\r*$\0\xff")
        with suppress(ValueError):
            problem = read(tmp_path, bytes(data))
            assert len(problem.variable_names) == len(problem.q)
