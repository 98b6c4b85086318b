import math
import runpy

import pytest

from tests.support import ROOT

EXPECTED = {
    "compare_limits.py": "10 stations cover",
    "from_geodataframes.py": "Trips: 600 rows read, 600 kept",
    "instance_by_hand.py": "objective 140.26",
}


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_an_example_runs(script, tmp_path, monkeypatch, capsys, time_is_up_at):
    time_is_up_at(gap=math.inf)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert EXPECTED[script] in capsys.readouterr().out
