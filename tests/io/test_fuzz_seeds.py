"""The fuzzers start from sound files, or they would seldom get past the first error."""

from pathlib import Path

import pytest

import thalweg

SEEDS = Path(__file__).parents[1] / "fuzz" / "seeds"


@pytest.mark.parametrize("path", sorted(SEEDS.glob("sdpa/*")), ids=lambda path: path.name)
def test_an_sdpa_seed_is_sound(path):
    assert thalweg.read_sdpa(path).constraints


@pytest.mark.parametrize("path", sorted(SEEDS.glob("qps/*")), ids=lambda path: path.name)
def test_a_qps_seed_is_sound(path):
    assert thalweg.read_qps(path).variable_names
