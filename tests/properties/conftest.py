"""Each test here runs the default method on seeded problems, restated in each way that applies.

To explore further than the usual few seeds: ``THALWEG_SEEDS=100 pytest tests/properties``.
"""

import os


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(int(os.environ.get("THALWEG_SEEDS", "3"))))
