"""What write_sdpa writes, and what it leaves alone."""

import errno
import gzip
import os

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from support.files.sdpa_files import SPARSE, assert_is_the_example, matrices, read
from thalweg import MatrixInequality, SemidefiniteProgram, read_sdpa, write_sdpa

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and modes")


@pytest.fixture
def example(tmp_path_factory):
    return read(tmp_path_factory.mktemp("source"), SPARSE)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.dat-s"


def test_a_tidy_file_is_written_back_as_it_was(example, path):
    write_sdpa(example, path)
    assert path.read_text() == SPARSE


def test_a_name_in_gz_gives_gzip(example, tmp_path):
    write_sdpa(example, tmp_path / "out.dat-s.gz")
    assert gzip.decompress((tmp_path / "out.dat-s.gz").read_bytes()).decode() == SPARSE


def test_every_bit_comes_back(path):
    rng = np.random.default_rng(0)
    F = rng.normal(size=(6, 4, 4)) * 10.0 ** rng.integers(-300, 300, (6, 4, 4))
    F += F.transpose(0, 2, 1)
    c = np.array([0.1, 1 / 3, 5e-324, -0.0, np.finfo(float).max])
    write_sdpa(SemidefiniteProgram(c, MatrixInequality(F[0], F[1:])), path)
    problem = read_sdpa(path)
    assert problem.c.tobytes() == c.tobytes()
    np.testing.assert_array_equal(matrices(problem.constraints[0]), F)


def test_linear_constraints_and_bounds_become_a_last_diagonal_block(example, path):
    rows = LinearConstraint([[1, 2], [3, 0], [1, 1]], [4, -np.inf, -np.inf], [4, 5, np.inf])
    bounds = [(0, None), (-1, 6)]
    write_sdpa(SemidefiniteProgram(example.c, [rows, *example.constraints], bounds), path)
    problem = read_sdpa(path)
    x, y = 10, 100
    slacks = [x + 2 * y - 4, 4 - x - 2 * y, 5 - 3 * x, x, y + 1, 6 - y]
    assert problem.constraints.pop().at([x, y]).tolist() == slacks
    assert_is_the_example(problem)


def test_a_problem_with_no_constraint_reads_back_without_a_warning(path):
    write_sdpa(SemidefiniteProgram([1, 2], []), path)
    assert read_sdpa(path).constraints[0].at([5, 5]).tolist() == [1]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (SemidefiniteProgram([1, np.nan], []), r"c\[1\] is nan"),
        (SemidefiniteProgram([1, 2], MatrixInequality([1], [[1]])), "1 coefficients"),
        (SemidefiniteProgram([1], [], [(2, 1)]), r"bounds\[0\]"),
        ("out.dat-s", "must be a SemidefiniteProgram"),
    ],
)
def test_a_bad_problem_leaves_the_file(path, problem, words):
    path.write_text("kept")
    with pytest.raises((ValueError, TypeError), match=words):
        write_sdpa(problem, path)
    assert path.read_text() == "kept"


def test_a_full_disk_leaves_the_file_and_nothing_else(example, path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path.write_text("kept")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*out\.dat-s"):
        write_sdpa(example, path)
    assert path.read_text() == "kept"
    assert list(path.parent.iterdir()) == [path]


def test_a_missing_folder_is_reported_under_the_name_given(example, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"out\.dat-s"):
        write_sdpa(example, tmp_path / "absent" / "out.dat-s")


@posix
def test_a_link_and_the_mode_of_its_file_are_kept(example, path, tmp_path):
    path.touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_sdpa(example, link)
    assert link.is_symlink()
    assert path.read_text() == SPARSE
    assert path.stat().st_mode & 0o777 == 0o600
