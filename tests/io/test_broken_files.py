"""A broken file is refused, with its name and the line."""

import bz2
import gzip
import lzma
import os
import random
import warnings
from contextlib import suppress

import pytest

import thalweg
from support.files.sdpa_files import DENSE, SPARSE, assert_is_the_example, read


def with_line(number, text):
    lines = SPARSE.splitlines()
    lines[number - 1] = text
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("line", "text", "words"),
    [
        (1, "My problem", "'My' for the number of variables.*comment line starts"),
        (1, "0", "'0' for the number of variables"),
        (1, "2.5", "'2.5' for the number of variables"),
        (1, "99999999999999999999", "number of variables"),
        (1, "1000", "too short"),
        (2, "-1", "'-1' for the number of blocks"),
        (3, "2 0", "size 0"),
        (3, "2 -3 4", "should number 2, but '4' follows"),
        (3, "2 -2147483648", "the size of a block"),
        (4, "1,5 -2", "costs .* '-2' follows.*comma"),
        (4, "1.5 nan", "'nan' for a cost"),
        (5, "0 1 1 1", "line ends before the entry's value"),
        (8, "3 1 1 2 1", "'3' for the entry's matrix.*from 0 to 2"),
        (8, "1 0 1 2 1", "'0' for the entry's block.*from 1 to 2"),
        (8, "1 1 3 2 1", "'3' for the entry's row.*from 1 to 2"),
        (8, "1 1 1 4294967297 1", "for the entry's column"),
        (8, "1 2 1 2 1", "off the diagonal"),
        (8, "1 1 1 2 inf", "'inf' .* finite"),
        (8, "1 1 1 2 1e999", "'1e999' .* finite"),
        (8, "1 1 1 2 0x10", "'0x10'"),
        (8, "1 1 1 2 1e", "'1e'"),
        (8, "1 1 1 2 +-1", r"'\+-1'"),
        (8, "1 1 1 2 2*3", r"'2\*3'"),
        (8, "1 1 1 2 \u22121", r"'\\xe2\\x88\\x921'"),
        (8, "1 1 1 2 1\0", r"'1\\x00'"),
        (8, "1 1 1 2 -1,5", "'5' follows the five numbers"),
        (8, "*INTEGER", "integer variables"),
    ],
)
def test_an_error_names_the_file_and_the_line(tmp_path, line, text, words, line_end):
    with pytest.raises(ValueError, match=rf"problem\.dat-s, line {line}: .*{words}"):
        read(tmp_path, with_line(line, text).replace("\n", line_end))


@pytest.mark.parametrize("again", ["1 1 2 1 7", "1 1 1 2 -1.5", "1 1 1 2 0"])
def test_a_repeated_entry_names_both_lines(tmp_path, again):
    with pytest.raises(ValueError, match=r"line 12: Entry \(1, 2\) of block 1 .* on line 8\."):
        read(tmp_path, f"{SPARSE}{again}\n")


def test_a_missing_cost_is_not_taken_from_the_entries(tmp_path):
    with pytest.raises(ValueError, match="line 5: The costs start on line 4"):
        read(tmp_path, with_line(4, "1.5"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DENSE.replace("{-1.5, 0}", "{8, 0}"), r"line 6: .* -1.5 at \(1, 2\) and 8 at \(2, 1\)"),
        (DENSE.replace("0.25", "x"), "line 5: Found 'x'"),
        (DENSE + "3\n", "line 8: '3' follows the last matrix"),
        (DENSE[:-9], "line 7: The file ends in block 2 of matrix 2"),
    ],
)
def test_a_broken_dense_file_gets_a_dense_complaint(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text, "a.txt")


def test_no_cut_before_the_last_matrix_goes_unnoticed(tmp_path):
    for size in range(SPARSE.index("2 1 2 2")):
        whole_lines = SPARSE[:size].endswith("\n") and SPARSE[:size].count("\n") >= 4
        expected = pytest.warns(UserWarning, match="cut short")
        with expected if whole_lines else pytest.raises(ValueError, match=r"line \d+: "):
            read(tmp_path, SPARSE[:size])


@pytest.mark.parametrize("sizes", ["2000000000", "10000000 -3"])
def test_a_header_beyond_the_memory_is_refused(tmp_path, sizes):
    with pytest.raises(ValueError, match=r"line 3: .* GB of memory"):
        read(tmp_path, f"1\n{len(sizes.split())}\n{sizes}\n1\n1 1 1 1 1\n")


@pytest.mark.parametrize("text", ["2000000000\n1\n1\n1\n", "1\n2000000000\n1\n1\n"])
def test_a_count_beyond_the_file_is_refused_before_room_is_made(tmp_path, text):
    with pytest.raises(ValueError, match=r"memory|too short"):
        read(tmp_path, text)


def test_a_file_that_exhausts_the_memory_is_named(tmp_path, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(thalweg._core, "parse_sdpa", exhaust)
    with pytest.raises(ValueError, match=r"problem\.dat-s is too large to read"):
        read(tmp_path, SPARSE)


def test_a_gzip_file_that_expands_without_end_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"problem\.dat-s expands"):
        read(tmp_path, gzip.compress(b" " * 2**22) * 2500)


def test_a_gzip_file_may_shrink_a_thousandfold_while_it_is_modest(tmp_path):
    assert_is_the_example(read(tmp_path, gzip.compress(SPARSE.encode() + b" " * 2**22)))


def test_a_damaged_gzip_file_is_refused(tmp_path):
    packed = gzip.compress(SPARSE.encode())
    for data in (packed[:2], packed[:-3], packed[:20] + b"\xff" * 9 + packed[29:], packed + b"xy"):
        with pytest.raises(ValueError, match=r"problem\.dat-s is a gzip file that is damaged"):
            read(tmp_path, data)


@pytest.mark.parametrize(("module", "kind"), [(bz2, "bzip2"), (lzma, "xz")])
def test_another_archive_is_named(tmp_path, module, kind):
    with pytest.raises(ValueError, match=f"packed with {kind}"):
        read(tmp_path, module.compress(SPARSE.encode()))


@pytest.mark.skipif(os.name != "posix", reason="needs a file name with control characters")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reader", [thalweg.read_sdpa, thalweg.read_qps])
@pytest.mark.parametrize(
    "content",
    [None, b"\x1b[2J\xc2\x9b\nENDATA", b"\x1f\x8b\x1b", b"BZh", b"1\n1\n1\n1\n0 1 1 1 1\n"],
    ids=["absent", "broken", "gzip", "bzip2", "warning"],
)
def test_a_message_shows_control_characters_as_text(tmp_path, reader, content):
    path = tmp_path / "é\x1b[2J\n\x7f\x9b\u202e"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises((OSError, ValueError, UserWarning)) as caught:
        reader(path)
    assert str(caught.value).isprintable()
    assert r"é\x1b[2J\n\x7f\x9b\u202e" in str(caught.value)


def test_a_path_that_is_no_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        thalweg.read_sdpa(tmp_path / "absent")
    with pytest.raises(OSError, match=tmp_path.name):
        thalweg.read_sdpa(tmp_path)
    with pytest.raises(TypeError, match="path is 3"):
        thalweg.read_sdpa(3)


@pytest.mark.parametrize("text", [SPARSE, DENSE], ids=["sparse", "dense"])
def test_random_damage_gives_a_problem_or_a_value_error(tmp_path, text):
    rng = random.Random(0)
    for _ in range(500):
        data = bytearray(text.encode())
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.choice(b"0159-+.eD \n\r{*=\0\xff")
        with warnings.catch_warnings(action="ignore"), suppress(ValueError):
            problem = read(tmp_path, bytes(data), "a")
            assert all(block.at(problem.c).shape[0] == block.order for block in problem.constraints)
