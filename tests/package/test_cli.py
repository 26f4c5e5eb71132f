"""The command ``thalweg solve``."""

import gzip
import json
import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import thalweg
from support.files.qps_files import FREE
from thalweg._cli.command import main

# Minimize x + 4y with [[x, 1], [1, y]] semidefinite, that is xy >= 1: the answer is (2, 1/2).
HYPERBOLA = "2\n1\n2\n1 4\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"
INFEASIBLE = "1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n"  # x >= 1 and x <= 0
COMMAND = [sys.executable, "-m", "thalweg"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.dat-s").write_text(HYPERBOLA)
    return tmp_path


@pytest.fixture
def solve(capsys):
    return lambda *words: (main(["solve", *words]), *capsys.readouterr())


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_a_solve_prints_the_iterations_and_the_answer():
    done = subprocess.run([*COMMAND, "solve", "p.dat-s"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    rows = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines()}
    assert rows["status"] == ["CONVERGED"]
    assert float(rows["objective"][0]) == pytest.approx(4)
    assert {"0", "1", *rows["iterations"]} <= set(rows)


def test_json_is_alone_on_standard_output(solve):
    code, out, err = solve("p.dat-s", "--json")
    fields = strict_json(out)
    assert (code, fields["success"], fields["status"]) == (0, True, "CONVERGED")
    assert fields["x"] == pytest.approx([2, 0.5], abs=1e-3)
    assert fields["constraint_multipliers"][0][0] == pytest.approx([1, -2], abs=1e-3)
    assert len(fields["dimacs"]) == 6
    assert "nit" in err


def test_json_has_the_tolerance_and_no_history(solve):
    fields = strict_json(solve("p.dat-s", "--json", "--tol", "1e-4", "--plot", "p.png")[1])
    assert (fields["tolerance"], fields["noise_limited"]) == (1e-4, False)
    assert "history" not in fields


def test_quiet_leaves_out_the_table(solve):
    _, out, _ = solve("p.dat-s", "--quiet")
    assert "CONVERGED" in out
    assert len(out.splitlines()) <= 7
    assert solve("p.dat-s", "--quiet", "--json")[2] == ""


def test_an_infeasible_problem_exits_with_1_and_a_certificate(solve, folder):
    (folder / "p.dat-s").write_text(INFEASIBLE)
    code, out, _ = solve("p.dat-s", "--json")
    assert (code, strict_json(out)["status"]) == (1, "INFEASIBLE")
    assert strict_json(out)["certificate"]


@pytest.mark.parametrize(
    ("flags", "status"),
    [(["--maxiter", "1"], "ITERATION_LIMIT"), (["--time-limit", "1e-9"], "TIME_LIMIT")],
)
def test_a_limit_exits_with_1(solve, flags, status):
    code, out, _ = solve("p.dat-s", "--json", *flags)
    assert (code, strict_json(out)["status"]) == (1, status)


def test_the_flags_reach_the_solver_and_what_is_not_finite_becomes_null(solve, monkeypatch):
    def fake(_, **common):
        x = np.array([0, math.nan])
        return thalweg.Result(success=False, x=x, fun=-math.inf, given=common)

    monkeypatch.setattr(thalweg.SemidefiniteProgram, "solve", fake)
    flags = "--method m --preset textbook --tol 0.5 --threads 2 --json"
    fields = strict_json(solve("p.dat-s", *flags.split())[1])
    assert (fields["x"], fields["fun"]) == ([0, None], None)
    assert (fields["given"]["method"], fields["given"]["tol"]) == ("m", 0.5)
    assert fields["given"]["options"].items() >= {"preset": "textbook", "threads": 2}.items()


def test_the_result_and_the_plot_are_saved(solve, folder):
    assert solve("p.dat-s", "--output", "r.json.gz", "--plot", "r.png")[0] == 0
    fields = strict_json(gzip.decompress((folder / "r.json.gz").read_bytes()))
    assert fields["fun"] == pytest.approx(4)
    assert (folder / "r.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(os.listdir()) == ["p.dat-s", "r.json.gz", "r.png"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("", "required: FILE"),
        ("absent.dat-s", "absent.dat-s: No such file"),
        ("broken.dat-s", "broken.dat-s, line 8"),
        ("p.dat-s --tol small", "--tol"),
        ("p.dat-s --tol -1", "tol is -1"),
        ("p.dat-s --method interior-pint", "interior-point"),
        ("p.dat-s --fast", "--fast"),
        ("p.dat-s --output absent/r.json", "absent/r.json: No such file"),
        ("p.dat-s --output .", "Is a directory"),
        ("p.dat-s --output ./p.dat-s", "the same as the problem's file"),
        ("p.dat-s --output r.png --plot r.png", "the same as --output"),
        ("p.dat-s --plot absent/r.png", "absent/r.png"),
        ("p.dat-s --plot r.docx", "r.docx"),
    ],
)
def test_bad_input_exits_with_2_and_one_line_before_any_iteration(solve, folder, words, complaint):
    (folder / "broken.dat-s").write_text(HYPERBOLA + "3 1 1 1 1\n")
    code, out, err = solve(*words.split(), "--json")
    assert (code, out) == (2, "")
    (line,) = err.splitlines()
    assert complaint in line
    assert sorted(os.listdir()) == ["broken.dat-s", "p.dat-s"]


@pytest.mark.skipif(os.name != "posix", reason="needs a file name with control characters")
@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    "words",
    [
        "@.dat-s",
        "@.dat-s --json",
        "@.dat-s --output @.dat-s",
        "@.absent",
        "@.broken",
        "@.cut",
        "p.dat-s @",
        "p.dat-s --tol @",
        "p.dat-s --method @",
        "p.dat-s --preset @",
        "p.dat-s --output @/r.json",
        "p.dat-s --plot r.@",
    ],
)
def test_control_characters_reach_the_terminal_as_text(solve, folder, words):
    name = "é\x1b[2j\r\n\x7f\x9b\u202e\u2066"
    (folder / f"{name}.dat-s").write_text(HYPERBOLA)
    (folder / f"{name}.broken").write_bytes(name.encode())
    (folder / f"{name}.cut").write_text(HYPERBOLA.removesuffix("2 1 2 2 1\n"))
    _, out, err = solve(*(word.replace("@", name) for word in words.split()))
    assert (out + err).replace("\n", "").isprintable()
    assert r"é\x1b[2j\r\n\x7f\x9b\u202e\u2066" in out + err


def test_a_missing_matplotlib_is_reported_before_the_solve(solve, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, out, err = solve("p.dat-s", "--plot", "r.png")
    assert (code, out) == (2, "")
    assert "thalweg[plot]" in err


@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_reports_and_saves_the_result_so_far(solve, folder, monkeypatch):
    def interrupt(intermediate_result):
        if intermediate_result.nit == 2:
            signal.raise_signal(signal.SIGINT)

    real = thalweg.SemidefiniteProgram.solve
    monkeypatch.setattr(
        thalweg.SemidefiniteProgram,
        "solve",
        lambda problem, **common: real(problem, callback=interrupt, **common),
    )
    code, out, _ = solve("p.dat-s", "--output", "r.json")
    fields = strict_json((folder / "r.json").read_text())
    assert (code, fields["status"], fields["nit"]) == (1, "STOPPED", 2)
    assert "STOPPED" in out


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
@pytest.mark.parametrize(("flags", "code"), [([], 1), (["--output", "r.json"], 0)])
def test_a_reader_that_leaves_costs_no_saved_result(folder, flags, code):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*COMMAND, "solve", "p.dat-s", *flags], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (code, b"")
    assert (folder / "r.json").exists() == bool(flags)


def test_the_version_is_printed(capsys, monkeypatch):
    monkeypatch.setitem(vars(thalweg), "__version__", "1.2.3")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == "thalweg 1.2.3\n"


@pytest.mark.parametrize("name", ["p.qps", "P.QPS", "p.mps", "p.Mps.GZ"])
def test_a_quadratic_program_is_told_by_its_suffix(solve, folder, name):
    pack = gzip.compress if name.endswith("GZ") else bytes
    (folder / name).write_bytes(pack(FREE.encode()))
    code, out, err = solve(name, "--json")
    assert (code, strict_json(out)["fun"]) == (0, pytest.approx(8.371875))
    assert err.startswith(f"{name}: quadratic program; variables 3, rows 3")


def test_a_quadratic_program_takes_the_other_flags(solve, folder):
    (folder / "p.qps").write_text(FREE)
    code, out, _ = solve("p.qps", "--method", "active-set", "--plot", "p.svg", "-o", "p.json")
    assert (code, strict_json((folder / "p.json").read_text())["method"]) == (0, "active-set")
    assert "8.371875" in out
    assert solve("p.qps", "--maxiter", "1", "--tol", "1e-9", "--threads", "1")[0] == 1
    (folder / "p.qps").write_text(FREE.replace("FR", "BV"))
    code, out, err = solve("p.qps")
    assert (code, out) == (2, "")
    assert err.startswith("thalweg: error: p.qps, line 20: The file has integer variables")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_name_with_no_known_suffix_leaves_the_format_to_the_content(solve, folder, encoding):
    for text, kind in ((FREE, "quadratic"), ("* ROWS\n" + HYPERBOLA, "semidefinite")):
        (folder / "problem").write_text(text.removeprefix("NAME example\n"), encoding)
        code, out, _ = solve("problem")
        assert code == 0
        assert out.startswith(f"problem: {kind} program")
