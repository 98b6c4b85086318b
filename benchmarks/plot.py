"""The objective against time, for the default solver and the published LNS."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.records import Record
from benchmarks.trials import Trial
from bexsp.figures import palette


def plot_objectives(measured: dict[Trial, list[Record]], path: Path) -> None:
    names = list(dict.fromkeys(trial.instance for trial in measured))
    colours = dict(zip(dict.fromkeys(trial.method for trial in measured), palette.SERIES, strict=False))
    figure = Figure(figsize=(11, 3), layout="constrained")
    plots = figure.subplots(1, len(names), squeeze=False, sharex=True)[0]
    for trial, (record,) in measured.items():
        plot, found = plots[names.index(trial.instance)], [at for at in record.history if at.objective is not None]
        seconds, objectives = [at.seconds for at in found], [at.objective for at in found]
        plot.step(seconds, objectives, where="post", color=colours[trial.method], label=trial.method)
        plot.set(title=f"Size {trial.size}", xlabel="Time (s)", xscale="log", yscale="log")
    plots[0].set_ylabel("Objective")
    plots[0].legend(frameon=False)
    figure.savefig(path, dpi=100)
