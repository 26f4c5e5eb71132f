"""With its memory capped, a process refuses what is past the limits and reads what is within."""

import os
import re
import subprocess
import sys

import pytest

from bench.endurance import oversized, refusals

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS"),
]

ESTIMATE = r"needs about [\d.]+ GB of memory, but there are 4\.0 GB\. \w"
OTHER_REASONS = {
    r"under-the-ratio|two-gigabytes": r"holds over 1\.0 GB, .* with 4\.0 GB of memory",
    r"\.gz$": "expands to over 128 MiB and over 100 times",
    r"\.(bz2|xz)$": "is packed with",
    r"32-bits": r"line 3: .* to 2147483647",
    r"1e30": r"must be a whole number below 2\*\*63",
}
# The slow cases that add no path of their own are left to the benchmark.
NAMES = [
    *oversized.FILES,
    *(name for name in oversized.PROBLEMS if name not in oversized.FILLING),
    "solve_qp interior-point, fill",
]


def capped(*arguments, cap=refusals.CAP):
    import resource

    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def outcomes():
    return {outcome.name: outcome for outcome in refusals.outcomes(NAMES)}


@pytest.mark.parametrize("name", NAMES)
def test_what_is_past_a_limit_is_refused_with_the_reason(outcomes, name):
    reasons = (words for pattern, words in OTHER_REASONS.items() if re.search(pattern, name))
    assert outcomes[name].kind == "ValueError", outcomes[name]
    assert re.search(next(reasons, ESTIMATE), outcomes[name].message), outcomes[name]


@pytest.mark.parametrize("name", ["entries.qps.gz", "order.dat-s", "order-to-solve.dat-s"])
def test_the_command_refuses_in_one_line(tmp_path, name):
    done = capped("-m", "thalweg", "solve", oversized.write(name, tmp_path))
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(r"thalweg: error: .*(expands|GB of memory).*\n", done.stderr)


def test_short_lines_that_cost_more_than_the_memory_are_refused(tmp_path):
    path = tmp_path / "rows.mps"
    path.write_text("ROWS\n" + "".join(map(" E %x\n".__mod__, range(2_200_000))))
    done = capped("-m", "thalweg", "solve", path, cap=420 * 10**6)
    assert re.fullmatch(r"thalweg: error: .*rows\.mps.*too large to read.*\n", done.stderr)


def test_work_that_passes_its_estimate_but_does_not_fit_is_explained():
    done = capped(
        "-c",
        "import numpy as np, thalweg; held = np.empty(3 * 10**8)\n"
        "thalweg.minimize(lambda x: x @ x, np.ones(20_000), jac=lambda x: 2 * x, method='bfgs')",
    )
    assert "MemoryError: The problem does not fit in the memory that is left" in done.stderr


def test_the_largest_headers_of_the_collections_are_read(tmp_path):
    # SDPLIB's maxG60, and DIMACS's industry2 and fap36.
    shapes = [(7000, "7000"), (12_638, "12637"), (8_448_105, "4110 -8405931")]
    for k, (m, sizes) in enumerate(shapes):
        text = f"{m}\n{len(sizes.split())}\n{sizes}\n{'1 ' * m}\n{m} 1 1 1 1\n"
        (tmp_path / str(k)).write_text(text)
    script = "import sys, thalweg; print(*(len(thalweg.read_sdpa(p).c) for p in sys.argv[1:]))"
    done = capped("-c", script, *sorted(tmp_path.iterdir()))
    assert done.stdout.split() == [str(m) for m, _ in shapes], done.stderr
