import json
import runpy

import numpy as np
import pytest

import bexsp
from bexsp import InputError, NoPlanError, Options
from bexsp.model.files import instance_document
from tests.support import shared
from tests.support.instances import random_instance


@pytest.mark.parametrize("name", ["instance.json", "instance.json.gz"])
def test_an_instance_survives_its_file(name, tmp_path):
    instance = random_instance(4, n=8)
    bexsp.write_instance(instance, tmp_path / name)
    again = bexsp.read_instance(tmp_path / name)
    np.testing.assert_equal(instance_document(again), instance_document(instance))
    assert np.isinf(again.detour).any()
    assert np.array_equal(again.detour, instance.detour)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.pop("sites"), "lacks the key 'sites'"),
        (lambda d: d["sites"].pop("base_slots"), "base_slots"),
        (lambda d: d.update(version=3), "Upgrade"),
        (lambda d: d.update(format="other"), "another kind of file"),
        (lambda d: d["demand"]["pair"].__setitem__(0, 99), "pair 99"),
        (lambda d: d["demand"]["riders"].__setitem__(0, -1), "riders has a negative"),
        (lambda d: d["sites"]["setup_cost"].pop(), "setup_cost needs one entry"),
        (lambda d: d["sites"]["base_slots"].__setitem__(0, "many"), "numbers only"),
        (lambda d: d["detour"][0].pop(), "malformed"),
        (lambda d: d["limits"].update(min_coverage=80), "from 0 to 1"),
    ],
)
def test_a_bad_instance_names_its_fault(damage, message, tmp_path):
    path = tmp_path / "instance.json"
    bexsp.write_instance(random_instance(1), path)
    document = json.loads(path.read_text())
    damage(document)
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        bexsp.read_instance(path)


def test_the_independent_checker_accepts_our_plans(tmp_path):
    checker = runpy.run_path(str(shared("tools/check_plan.py")))
    files, checked = (tmp_path / "instance.json", tmp_path / "plan.json"), []
    for seed in range(40):
        instance = random_instance(seed, n=6, pairs=8, most_modules=12 if seed % 2 else 3)
        try:
            plan = bexsp.solve(instance, Options(iterations=10)).plan
        except NoPlanError:
            continue
        bexsp.write_instance(instance, files[0])
        bexsp.write_plan(plan, files[1])
        assert checker["check"](*map(checker["load"], files)) == pytest.approx(bexsp.read_plan(files[1]).objective)
        checked.append(instance.dropout is not None)
    assert len(checked) > 20 and any(checked)
