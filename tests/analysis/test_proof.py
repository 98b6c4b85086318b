import re

import numpy as np
import pytest

from bexsp.analysis.proof import Proof, most_coverage_sentence, shortfall_sentence


@pytest.mark.parametrize(
    ("proof", "words"),
    [
        (Proof(689, 679.501, 466), "at most 9.50 USD a day, or 4.3% of the cost that a plan can influence."),
        (Proof(689, 100, 466), "at most 223 USD a day, or 100% of"),
        (Proof(689, 688.9989, 466), "at most 0.002 USD a day, or 0.1% of"),
        (Proof(-10, -15, -30), "at most 5.00 USD a day, or 25% of"),
        (Proof(20_000, 18_765.9, None), "at most 1,235 USD a day."),
        (Proof(689, 689, 466), "no plan is better"),
        (Proof(689, 688.9999, 466), "no plan is better"),
        (Proof(466, 0, 466), "no plan is better"),
        (Proof(689, None, 466), "not proven"),
    ],
)
def test_the_proof_in_words(proof, words):
    assert words in proof.sentence("USD")


def test_rounding_keeps_the_proof_true_and_tight():
    rng = np.random.default_rng(0)
    for unavoidable, proven, saving in 10 ** rng.uniform([-1, -1, -1], [4, 4, 4], (500, 3)):
        proof = Proof(unavoidable + proven + saving, unavoidable + proven, unavoidable)
        money, percent = (float(n.replace(",", "")) for n in re.findall(r"\d[\d,.]*", proof.brief("USD")))
        assert saving <= money <= max(1.01 * saving, saving + 0.01)
        assert 0 <= percent - 100 * saving / (proven + saving) <= 0.1


def test_coverage_is_rounded_down_and_its_ceiling_up():
    assert "covers 99.9% of the swaps, and 100% was asked" in shortfall_sentence(0.9997, 1)
    assert most_coverage_sentence(0.4329, 0.4351).endswith(
        "43.2% of the swaps. Proven: no plan covers more than 43.6%."
    )
    assert most_coverage_sentence(0.5 - 1e-7, 0.5).endswith("50.0% of the swaps. Proven: no plan covers more.")
    assert most_coverage_sentence(0.4, 0.5).endswith("no plan covers more than 50.0%.")
    assert "not proven" in most_coverage_sentence(0.5, None)
