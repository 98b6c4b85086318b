import inspect
import subprocess
import sys
from functools import cached_property

import pytest

import bexsp
from tests.support import ROOT


def imported_by(code):
    script = f"import sys, bexsp; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split())


def test_names_are_imported_on_first_use():
    assert not imported_by("pass") & {"numpy", "pydantic"}
    assert not imported_by("bexsp.Sites") & {"pandas", "numba"}
    assert not imported_by("bexsp.load_city") & {"numba", "folium", "streamlit"}


@pytest.mark.parametrize("name", bexsp.__all__)
def test_a_public_name_has_a_docstring_and_is_in_the_manual(name):
    thing = getattr(bexsp, name)
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name}(")  # a dataclass makes one up
    assert f"`{name}" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["City", "CityPlan", "Scenario", "Instance", "Sites", "Demand", "Plan", "Evaluation"])
def test_public_methods_have_docstrings(name):
    for key, member in vars(getattr(bexsp, name)).items():
        if not key.startswith("_") and (inspect.isfunction(member) or isinstance(member, property | cached_property)):
            assert member.__doc__, key
