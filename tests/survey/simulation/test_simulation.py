from collections import Counter
from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from bexsp.survey.method.choosing import choose_sites
from bexsp.survey.method.factorisation import Factorisation
from bexsp.survey.method.options import Options
from bexsp.survey.method.problem import Problem, quantise
from bexsp.survey.method.published import PUBLISHED, Published
from bexsp.survey.method.questions import Question
from bexsp.survey.simulation.instances import (
    Instance,
    css,
    evc,
    on_streets,
    plane_suitability,
    street_grid,
    street_suitability,
)
from bexsp.survey.simulation.riders import SimulatedRiders
from bexsp.survey.simulation.run import interaction_level, simulate


def test_ratings_step_down_at_the_published_distances():
    steps = np.array([175, 319, 421, 564])
    assert quantise(street_suitability(steps - 1.0)).tolist() == [1, 0.75, 0.5, 0.25]
    assert quantise(street_suitability(steps + 1.0)).tolist() == [0.75, 0.5, 0.25, 0]
    assert quantise(plane_suitability(np.array([12.30, 12.32]))).tolist() == [0.25, 0]


@pytest.mark.parametrize(("make", "stops", "budget"), [(evc, 1, 750), (css, 2, 750), (street_grid, 2, 2250)])
def test_instances_follow_the_recipe(make, stops, budget):
    instance = make(100, 300, 1)
    problem = instance.problem
    assert (problem.budget, problem.needs.shape[1], problem.rider_count) == (budget, stops, 300)
    assert set(np.bincount(problem.rider) / stops) == {1, 2, 3, 4, 5}
    assert (problem.frequency.min(), problem.frequency.max()) == (5, 50)
    assert set(problem.setup_cost) | set(problem.running_cost) <= set(range(50, 101))
    assert set(instance.ratings.ravel()) == {0, 0.25, 0.5, 0.75, 1}
    assert np.array_equal(instance.ratings, make(100, 300, 1).ratings)


def test_noise_reaches_distant_sites_only_on_request():
    assert (evc(100, 1000, 1).ratings > 0).mean() < 0.06
    assert (evc(100, 1000, 1, noise_everywhere=True).ratings > 0).mean() > 0.2


def test_street_ratings_follow_the_streets_and_not_the_straight_line():
    round_the_block = sparse.csr_array(([200.0, 200.0], ([0, 1], [1, 2])), shape=(3, 3))
    points = np.array([[0.0, 0], [5, 199], [10, 0]])
    instance = on_streets(round_the_block, points, np.array([[0, 2]]), sites=2, riders=1, affordable=1, seed=0)
    assert sorted(instance.ratings[0]) == [0.5, 1]


def test_riders_name_any_of_their_best_sites_and_are_wrong_as_often_as_asked():
    ratings, question = np.array([[1, 0.5, 0.5, 0.25, 0]]), Question(0, np.array([1, 2, 3, 4]))
    truthful, careless = SimulatedRiders(ratings), SimulatedRiders(ratings, wrong=0.1)
    assert {truthful.reply(question)[1:] for _ in range(50)} == {(1, 0.5), (2, 0.5)}
    assert truthful.reply(Question(0, np.array([4])))[1:] == (None, 0)
    replies = Counter(careless.reply(question)[1:] for _ in range(3000))
    assert (replies[1, 0.5] + replies[2, 0.5]) / 3000 == pytest.approx(0.9, abs=0.015)
    assert {site for site, _ in replies} == {None, 1, 2, 3, 4}


def test_the_level_is_a_mean_over_riders():
    problem = Problem.of(
        setup_cost=[1, 1], running_cost=[0, 0], budget=1, revenue=1, frequency=[1] * 3, needs=[[0], [1], [2]],
        rider=[0, 0, 1],
    )  # fmt: skip
    instance = Instance(problem, np.array([[1, 0.5], [0, 0], [0, 1]]))
    assert interaction_level(instance, np.array([1, 0, 2])) == (1 / 4 + 2 / 2) / 2


def test_the_published_gap_falls_with_the_level_and_needs_the_pull_to_zero():
    pulled, unpulled = [], []
    for seed in range(3):
        instance = evc(60, 50, seed)
        optimum = choose_sites(instance.problem, instance.ratings).profit
        pulled.append([step.gap(optimum) for step in islice(simulate(instance, PUBLISHED), 5)])
        early = list(islice(simulate(instance, Published(Factorisation(pull=0)), options=Options(seconds=0)), 2))
        unpulled.append(early[-1].gap(optimum))
    gaps = np.mean(pulled, axis=0)
    assert gaps[0] > gaps[2] >= gaps[4] >= 0
    assert gaps[2] < 5
    assert np.mean(unpulled) > 2 * gaps[1]
