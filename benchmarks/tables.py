"""Turn saved results into the tables and the plot of docs/benchmarks.md."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.trials import Trial
from bexsp.figures import palette
from bexsp.model import relative_gap

Measured = list[tuple[Trial, dict[str, Any]]]
# Rauscher's mean gaps in % after one hour, for alpha_delay 0.1, 1 and 10: MILP, then LNS "mixed".
PUBLISHED = {
    "random-50": ((0.00, 0.00, 0.00), (2.51, 5.84, 8.87)),
    "random-100": ((0.07, 0.47, 1.02), (2.72, 5.84, 17.71)),
    "random-200": ((4.44, 45.06, 61.23), (3.34, 17.49, 38.52)),
    "random-300": ((22.89, 54.95, 80.86), (5.07, 27.35, 60.98)),
    "random-400": ((30.05, 57.83, 84.29), (6.59, 32.79, 70.15)),
    "random-500": ((37.61, 61.59, 85.31), (8.16, 36.30, 74.65)),
}
PUBLISHED_DROPOUT = {"250:500": (1.05, 0.57), "500:1000": (1.31, 0.72), "2000:8000": (3.06, 1.06)}


def write_tables(trials: Sequence[Trial], results: Path, docs: Path) -> None:
    paths = [(trial, results / f"{trial.key}.json") for trial in trials]
    measured = [(trial, json.loads(path.read_text())) for trial, path in paths if path.exists()]
    writers: dict[str, Callable[[Measured], str]] = {"reference": _reference, "warehouses": _orlib, "medians": _orlib}
    writers |= {"baselines": lambda rows: _baselines(rows, measured, docs), "dropout": _dropout}
    for suite in dict.fromkeys(trial.suite for trial, _ in measured):
        rows = [(trial, result) for trial, result in measured if trial.suite == suite]
        replace_section(docs / "benchmarks.md", suite, writers.get(suite, _gaps)(rows))


def replace_section(page: Path, name: str, text: str) -> None:
    marks = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page.write_text(marks.sub(lambda _: text + "\n", page.read_text(encoding="utf-8"), count=1), encoding="utf-8")


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def _gap(result: dict[str, Any]) -> float:
    gap = relative_gap(*result["history"][-1][1:])
    return 100.0 if gap is None else 100 * gap


def _objective(result: dict[str, Any], seconds: float = 1e9) -> str:
    found = [value for at, value, _ in result.get("history", ()) if value is not None and at <= seconds]
    return f"{found[-1]:,.2f}" if found else result.get("failure", "no plan")


def _reference(rows: Measured) -> str:
    lines = []
    for trial, result in rows:
        column = ("0.1", "1.0", "10.0").index(trial.variant)
        published = " / ".join(f"{gaps[column]:.2f}" for gaps in PUBLISHED.get(trial.instance, ()))
        first = next(at for at, value, _ in result["history"] if value is not None)
        times = f"{first:.1f}", f"{result['history'][-1][0]:.0f}", f"{result['gigabytes']:.2f}"
        lines.append(
            (
                trial.instance,
                trial.variant,
                _objective(result),
                f"{trial.reference:,.2f}",
                f"{_gap(result):.2f}",
                published,
                *times,
            )
        )
    header = (
        "Instance",
        "alpha_delay",
        "Objective",
        "Reference",
        "Gap %",
        "Published gap %: MILP / LNS",
        "First plan s",
        "End s",
        "GB",
    )
    gaps = [_gap(result) for trial, result in rows if trial.instance in PUBLISHED]
    met = sum(round(result["history"][-1][1], 2) <= (trial.reference or 0) for trial, result in rows)
    return (
        f"{table(header, lines)}\n\nNo worse than the reference: {met} of {len(rows)}. "
        f"Proven gap on the {len(gaps)} random rows: {mean(gaps):.2f}% on average, {max(gaps):.2f}% at worst."
    )


def _baselines(rows: Measured, everything: Measured, docs: Path) -> str:
    import matplotlib.pyplot as plt

    runs = {(t.instance, t.method): result for t, result in everything if t.variant == "1.0"}
    names = [
        name
        for name in dict.fromkeys(t.instance for t, _ in rows)
        if all((name, m) in runs for m in ("auto", "lns", "milp"))
    ]
    figure, axes = plt.subplots(1, max(len(names), 1), figsize=(11, 3), squeeze=False, layout="constrained")
    for name, plot in zip(names, axes[0], strict=False):
        for method, colour in zip(("auto", "lns", "milp"), palette.SERIES, strict=False):
            points = [(at, value) for at, value, _ in runs[name, method].get("history", ()) if value is not None]
            plot.step(
                [at for at, _ in points], [value for _, value in points], where="post", color=colour, label=method
            )
        plot.set(title=name, xlabel="Time (s)", xscale="log", yscale="log", xlim=(0.3, 130))
    axes[0, 0].set_ylabel("Objective")
    axes[0, 0].legend(frameon=False)
    figure.savefig(docs / "images" / "objective_against_time.png", dpi=100)
    lines = [
        (n, _objective(runs[n, "auto"], 10), _objective(runs[n, "lns"]), _objective(runs[n, "milp"])) for n in names
    ]
    header = ("Instance", "`auto` after 10 s", "`lns mixed` after 120 s", "`milp` after 120 s")
    return f"{table(header, lines)}\n\n![Objective against time](images/objective_against_time.png)"


def _gaps(rows: Measured) -> str:
    lines = [
        (t.instance, t.variant, _objective(r), f"{_gap(r):.2f}", f"{r['history'][-1][0]:.0f}", f"{r['gigabytes']:.2f}")
        for t, r in rows
    ]
    return table(("Instance", "Variant", "Objective", "Gap %", "End s", "GB"), lines)


def _orlib(rows: Measured) -> str:
    excess = [max(result["history"][-1][1] / (trial.optimum or 1) - 1, 0) for trial, result in rows]
    slowest = max(result["history"][-1][0] for _, result in rows)
    return (
        f"The published optimum is reached on {sum(each <= 1e-7 for each in excess)} of {len(rows)}, the slowest "
        f"in {slowest:.1f} s. The largest excess is {max(excess):.4%}."
    )


def _dropout(rows: Measured) -> str:
    def cell(result: dict[str, Any] | None) -> str:
        if result is None or "failure" in result:
            return "not run" if result is None else str(result["failure"])
        return f"{result['history'][-1][1]:,.0f} ({_gap(result):.2f}%, {result['history'][-1][0]:.0f} s)"

    runs, lines = {(trial.instance, trial.variant, trial.method): result for trial, result in rows}, []
    for (instance, variant, method), result in runs.items():
        if method == "auto":
            sizes = instance.partition(":")[2]
            cells = [cell(runs.get((instance, variant, each))) for each in ("auto", "milp", "rmh", "lph")]
            published = PUBLISHED_DROPOUT[sizes][variant.startswith("80")]
            lines.append(
                (f"({sizes.replace(':', ', ')})", variant[:3], *cells, f"{result.get('gigabytes', 0):.2f}", published)
            )
    return table(("Size", "Coverage", "`auto`", "`milp`", "`rmh`", "`lph`", "`auto` GB", "Published LNS gap %"), lines)
