"""Every entry point leaks nothing however a call ends, and gives serial answers in eight threads.

`python -m bench endurance` makes the same trials at length.
"""

from collections import defaultdict

import pytest

from bench.endurance import concurrency, leaks
from bench.endurance.workload import ENDINGS, Sample, jobs

ROUNDS = 8


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return Sample(3, 0, tmp_path_factory.mktemp("endurance"))


def test_every_job_is_sound_input(sample):
    for job in jobs(sample):
        assert ENDINGS["returns"](job) is not None, job


def test_nothing_is_kept_however_a_call_ends(sample):
    chosen = list(jobs(sample))
    leaks.exercise(chosen, 3)
    growth = []
    # A cache fills once, but a leak on any one path adds a block in every round of every attempt.
    while len(growth) < 3 and not (growth and growth[-1] < ROUNDS // 2):
        before = leaks.held(sample)
        seen = set(leaks.exercise(chosen, ROUNDS))
        after = leaks.held(sample)
        assert after.references == before.references
        growth.append(after.blocks - before.blocks)
    assert {"a result", "UserError", "Interrupted", "ValueError", "TypeError"} <= seen
    assert growth[-1] < ROUNDS // 2, growth


def test_eight_threads_that_share_their_inputs_give_the_serial_answers(sample):
    families = defaultdict(list)
    for job in jobs(sample):
        families[job.family].append(job)
    differing = {name: concurrency.differing(own, repeats=8) for name, own in families.items()}
    assert not any(differing.values()), differing
