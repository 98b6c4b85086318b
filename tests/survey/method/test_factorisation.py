"""The surrogate's two routes to the same loss."""

from itertools import islice

import numpy as np
import pytest

from bexsp.survey.method.factorisation import Factorisation


@pytest.fixture
def seen():
    rng = np.random.default_rng(0)
    known = rng.random((30, 12)) < 0.4
    return known * rng.integers(0, 5, known.shape) / 4, known


@pytest.mark.parametrize(("rank", "penalty"), [(3, 0.1), (20, 0.1), (10, 2.0), (3, 99.0)])
def test_the_closed_form_is_the_shrunken_svd(seen, rank, penalty):
    left, singular, right = np.linalg.svd(seen[0], full_matrices=False)
    expected = left[:, :rank] * np.maximum(singular[:rank] - penalty, 0) @ right[:rank]
    assert Factorisation(rank, 1, penalty).fit(*seen) == pytest.approx(expected, abs=1e-9)


def test_alternating_least_squares_converges_to_the_closed_form(seen):
    method = Factorisation(rank=3)
    *_, last = islice(method.sweeps(*seen), 600)
    exact = method.closed_form(seen[0])
    assert last.product == pytest.approx(exact.product, abs=1e-5)
    assert method.loss(*seen, last) == pytest.approx(method.loss(*seen, exact))


@pytest.mark.parametrize("pull", [0, 0.3, 1, 2])
def test_the_loss_never_rises(seen, pull):
    method = Factorisation(3, pull)
    losses = [method.loss(*seen, factors) for factors in islice(method.sweeps(*seen), 30)]
    assert np.diff(losses).max() <= 1e-12
    assert losses[-1] < losses[0]


def test_without_the_pull_favourites_make_every_site_look_good(seen):
    known = seen[1]
    assert Factorisation(1, 0).fit(1.0 * known, known)[~known].mean() > 0.9
    assert Factorisation(1, 1).fit(1.0 * known, known)[~known].mean() < 0.5
