"""What read_sdpa makes of sound files, however they were typed or saved."""

import gzip
import os
import pickle
import random
import threading

import numpy as np
import pytest

import thalweg
from support.files.sdpa_files import DENSE, SPARSE, assert_is_the_example, matrices, read


def test_a_sparse_file_gives_its_blocks_with_the_constant_negated(tmp_path):
    problem = read(tmp_path, SPARSE)
    assert_is_the_example(problem)
    assert [block.diagonal for block in problem.constraints] == [False, True]
    np.testing.assert_array_equal(problem.constraints[0].at([1, 1]), [[0, -1.5], [-1.5, 1]])


@pytest.mark.parametrize("name", ["a.dat-s", "a.dat", "a.txt"])
@pytest.mark.parametrize(
    "text",
    [SPARSE, DENSE, DENSE.translate(str.maketrans("{},", "   ")), DENSE.replace("},", "},\n")],
    ids=["sparse", "dense", "bare", "rows"],
)
def test_the_content_tells_sparse_from_dense(tmp_path, text, name):
    assert_is_the_example(read(tmp_path, text, name))


@pytest.mark.parametrize("name", ["a.dat-s", "a.dat", "a"])
def test_a_sparse_file_may_hold_as_many_numbers_as_a_dense_one(tmp_path, name):
    problem = read(tmp_path, "4\n1\n-2\n1 1 1 1\n1 1 1 1 7\n4 1 2 2 8\n", name)
    np.testing.assert_array_equal(problem.constraints[0].at([1, 1, 1, 1]), [7, 8])


def test_dense_rows_of_five_are_not_taken_for_entries(tmp_path):
    rows = "".join(" ".join(map(str, row)) + "\n" for row in np.eye(5, dtype=int))
    problem = read(tmp_path, "1\n1\n5\n1\n" + rows + rows, "a")
    np.testing.assert_array_equal(problem.constraints[0].at([3]), 2 * np.eye(5))


def test_the_name_decides_when_both_readings_are_sound(tmp_path):
    text = "1\n1\n-5\n1\n0 1 1 1 2\n1 1 2 2 3\n"
    assert read(tmp_path, text, "a.dat-s").constraints[0].constant.tolist() == [-2, 0, 0, 0, 0]
    assert read(tmp_path, text, "a.dat").constraints[0].constant.tolist() == [0, -1, -1, -1, -2]


def test_text_and_punctuation_in_the_header_are_skipped(tmp_path):
    header = (
        '" 3 by 3, in 2 blocks"\n* more\n2 =mdim\n3=nblocks\n(2, -3, -1) = 3 sizes\n{+1.5,-2}\n'
    )
    problem = read(tmp_path, header + "2 2 3 3 1\n")
    assert problem.c.tolist() == [1.5, -2]
    assert [(b.order, b.diagonal) for b in problem.constraints] == [(2, 0), (3, 1), (1, 1)]


COMMENTED = '"Müller, 20 °C\n' + SPARSE
SAVED = {
    **{
        f"{encoding}{'-marked' if mark else ''}": (mark + COMMENTED).encode(encoding)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        for mark in ("", "\ufeff")
    },
    "latin-1": COMMENTED.encode("latin-1"),
    "crlf": COMMENTED.replace("\n", "\r\n"),
    "cr": COMMENTED.replace("\n", "\r"),
    "dos-end": SPARSE + "\x1a",
    "tabs": SPARSE.replace(" ", "\t"),
    "commas": SPARSE.replace(" ", ", "),
    "blank-lines": SPARSE.replace("\n", " \n\n  "),
    "no-last-line-end": SPARSE.rstrip(),
    "comments-among-entries": SPARSE.replace("\n", " * why\n* and how\n"),
    "costs-on-two-lines": SPARSE.replace("1.5 -2", "1.5\n-2"),
    "d-exponents": SPARSE.replace("1.5", "0.15D+01").replace("0.25", "25d-2"),
    "float-indices": SPARSE.replace("2 2 3 3", "2.0 2. 3e0 +3"),
    "lower-triangle": SPARSE.replace("1 1 1 2", "1 1 2 1"),
    "any-order": "\n".join(SPARSE.splitlines()[:4] + SPARSE.splitlines()[:3:-1]),
    "explicit-zeros": SPARSE + "0 1 1 2 0\n1 2 2 2 -0.0\n",
    "gzip": gzip.compress(SPARSE.encode()),
    "gzip-in-parts": gzip.compress(SPARSE[:9].encode()) + gzip.compress(SPARSE[9:].encode()),
    "gzip-utf-16-dense": gzip.compress(DENSE.encode("utf-16")),
}


@pytest.mark.parametrize("variant", SAVED)
def test_a_file_saved_another_way_reads_like_the_clean_one(tmp_path, variant):
    assert_is_the_example(read(tmp_path, SAVED[variant]))


def test_every_number_is_rounded_as_python_rounds_it(tmp_path):
    rng = random.Random(0)
    words = ["1e-400", "5e-324", "1.7976931348623157e308", "9007199254740993", ".5", "5.", "-0"]
    for _ in range(3000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, 24)))
        point = rng.randint(0, len(digits))
        exponent = rng.choice(["", "", f"e{rng.randint(-280, 280)}"])
        words.append(f"{rng.choice('+- ')}{digits[:point]}.{digits[point:]}{exponent}")
    problem = read(tmp_path, f"{len(words)}\n1\n1\n{' '.join(words)}\n{len(words)} 1 1 1 1\n")
    assert problem.c.tobytes() == np.array([float(word) for word in words]).tobytes()


def test_a_block_without_entries_is_zero(tmp_path):
    problem = read(tmp_path, "1\n2\n1 2\n1\n1 1 1 1 1\n")
    assert not matrices(problem.constraints[1]).any()


def test_a_problem_survives_pickling_and_gives_the_same_bytes_each_time(tmp_path):
    first, second = (pickle.dumps(read(tmp_path, SPARSE)) for _ in range(2))
    assert first == second
    assert_is_the_example(pickle.loads(first))


def test_a_path_may_be_text_or_bytes_and_need_not_be_ascii(tmp_path):
    path = tmp_path / "größe 1.dat-s"
    path.write_text(SPARSE)
    for form in (path, str(path), bytes(path)):
        assert_is_the_example(thalweg.read_sdpa(form))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_to_its_end(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_text, args=["* long\n" * 50_000 + SPARSE])
    writer.start()
    assert_is_the_example(thalweg.read_sdpa(pipe))
    writer.join()
