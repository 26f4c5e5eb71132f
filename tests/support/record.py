"""A pytest plugin that records the status, counts and bits of every solve of every test.

docs/development.md shows how to compare two records, to check that a change alters no solve.
"""

import hashlib
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from thalweg import Status, _core

FIELDS = ("status", "nit", "nfev", "njev", "nhev")
BY_THE_CLOCK = (Status.TIME_LIMIT, Status.STOPPED)
solves = []


def summary(result):
    if not isinstance(result, dict) or result.get("status") in BY_THE_CLOCK:
        return None
    points = [v for key in ("x", "fun") if (v := result.get(key)) is not None]
    bits = hashlib.sha1(b"".join(np.asarray(v, float).tobytes() for v in points)).hexdigest()
    return " ".join([*(str(result.get(key)) for key in FIELDS), bits[:8]]) if points else None


def recorded(function):
    def call(*args, **keywords):
        result = function(*args, **keywords)
        if line := summary(result):
            solves.append(line)
        return result

    return call


def pytest_addoption(parser):
    parser.addoption("--record", type=Path, required=True, help="the folder for the record")


def pytest_configure(config):
    config.option.record.mkdir(parents=True, exist_ok=True)
    words = ("minimize", "solve", "root", "least_squares", "entropic", "line_search")
    for name, function in list(vars(_core).items()):
        if name.startswith(words) and callable(function):
            setattr(_core, name, recorded(function))


@pytest.fixture(autouse=True)
def _record(request):
    solves.clear()
    yield
    if solves:
        test = f"{request.path.name}::{request.node.name}"
        with (request.config.option.record / f"{os.getpid()}.jsonl").open("a") as file:
            print(json.dumps([test, sorted(solves)]), file=file)


def read(folder):
    record = {}
    for path in Path(folder).glob("*.jsonl"):
        for test, lines in map(json.loads, path.read_text().splitlines()):
            record.setdefault(test, set()).add(tuple(lines))
    return record


if __name__ == "__main__":
    old, new = map(read, sys.argv[1:3])
    changed = sorted(test for test in old.keys() & new.keys() if not new[test] <= old[test])
    for test in changed[:25]:
        print(test, min(old[test])[:2], "->", min(new[test] - old[test])[:2])
    print(f"{len(changed)} of {len(old.keys() & new.keys())} tests differ")
