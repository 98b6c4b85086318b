"""Nothing compiles or loads on a run's clock. It takes a new process, in which no other test has called a kernel."""

import gc
import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numba.core.dispatcher import Dispatcher

from bexsp import InfeasibleError, NoPlanError, Options, generate_instance, solve
from bexsp.siting.covering import cover_most
from bexsp.siting.fixed import assign_riders
from bexsp.siting.warmup import compile_kernels
from tests.support import ROOT
from tests.support.instances import random_instance


def test_the_warmup_calls_every_kernel_with_the_types_of_a_run():
    run = subprocess.run([sys.executable, "-m", "tests.engine.test_warmup"], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, ""), run.stderr


def signatures():
    kernels = [found for found in gc.get_objects() if issubclass(type(found), Dispatcher)]
    return {f"{kernel.__name__}{signature}" for kernel in kernels for signature in kernel.signatures}


def solve_in_many_ways():
    town, brief = generate_instance(30, 60, seed=1), Options(iterations=5)
    plan = solve(town, Options(iterations=30)).plan
    with suppress(NoPlanError):  # on a slow machine
        solve(town, Options(time_limit=2), initial=plan)
    assign_riders(town, np.where(plan.open, plan.modules, -1))
    cover_most(town.with_limits(modules=3), brief)
    for method in ("lns", "construct"):
        solve(town, brief.changed(method=method))
    instances = [
        pickle.loads(pickle.dumps(town)),  # as a cluster's worker gets it
        replace(town, detour=np.asfortranarray(town.detour)),
        replace(town, weights=replace(town.weights, delay=0, charging=0)),
        town.with_limits(min_coverage=0.8, modules=None, budget=60_000),
        generate_instance(30, 60, recipe="mbsslp"),
        *map(random_instance, range(20)),
    ]
    for instance in instances:
        with suppress(InfeasibleError, NoPlanError):
            solve(instance, brief)


if __name__ == "__main__":
    compile_kernels(
        apart=True
    ).result()  # so it is loaded from disk, which leaves out the kernels that only others call
    before = signatures()
    assert before
    solve_in_many_ways()
    for late in sorted(signatures() - before):
        print(late)
