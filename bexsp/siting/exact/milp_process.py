"""The child process of milp.py. It prints one JSON object a line: layouts, bounds, and how it ended."""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np

from bexsp.engine.highs import STATUS, new_highs
from bexsp.model import read_instance
from bexsp.siting.exact.formulation import build_model
from bexsp.siting.problem import CLOSED

_TINY = 1e-5  # riders
_WHOLE = 1e-5  # a value this little above a whole number is rounded down
_GAP = 1e-7  # below that at which the board calls a plan optimal


def main(folder: Path, seed: int, relaxed: str) -> None:
    """Solve the instance in `folder`, with the variables that `relaxed` names left fractional."""
    instance = read_instance(folder / "instance.json")
    # HiGHS drops rows as small as its tolerance, and would then call full coverage infeasible. Asking for less is
    # a relaxation, so the bound holds; the layouts are assigned anew.
    demand = instance.demand
    tiny = float(demand.swaps[demand.riders < _TINY].sum() / demand.swaps.sum())
    floor = instance.limits.district_coverage if len(instance.floors) else 0.0
    instance = instance.with_limits(min_coverage=max(instance.limits.min_coverage - tiny, 0.0), district_coverage=floor)
    model = build_model(instance, whole_modules=not relaxed, whole_stations=relaxed != "all")
    if instance.districts is not None:
        left_out = instance.districts.total(demand.swaps * (demand.riders < _TINY))
        for district, least in enumerate(instance.floors):
            model.district_floor[district].set_value(model.served[district] >= least - left_out[district])
    _, symbols = model.write(str(folder / "model.lp"))
    symbol_of = model.solutions.symbol_map[symbols].byObject
    names = [[symbol_of[id(variable)] for variable in group.values()] for group in (model.opened, model.modules)]
    del model, symbol_of

    highs = new_highs(random_seed=seed % 2**31, mip_rel_gap=_GAP, mip_abs_gap=0.0)
    highs.readModel(str(folder / "model.lp"))
    columns = np.array([[highs.getColByName(name)[1] for name in group] for group in names])
    best_bound = -np.inf

    def report_layout(values: Any) -> None:
        opened, modules = np.ceil(np.asarray(values)[columns] - _WHOLE).astype(int)
        _say(layout=np.where(opened > 0, modules, CLOSED).tolist())

    def report_bound(bound: float) -> None:
        nonlocal best_bound
        if best_bound < bound < np.inf:
            best_bound = bound
            _say(bound=bound)

    highs.cbMipImprovingSolution.subscribe(lambda event: report_layout(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: report_bound(event.data_out.mip_dual_bound))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == STATUS.kOptimal:
        report_layout(highs.getSolution().col_value)
        report_bound(info.objective_function_value if relaxed == "all" else info.mip_dual_bound)
    _say(end="infeasible" if status in (STATUS.kInfeasible, STATUS.kUnboundedOrInfeasible) else "done")


def _say(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _leave_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent closes the pipe or dies
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
