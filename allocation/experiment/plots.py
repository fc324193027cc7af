"""The experiment's plots."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from allocation.engine.model import Floats
from allocation.experiment import tables
from allocation.experiment.trials import COMPARED, CONDITIONS, Trial

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = {"offline": "#0072B2", "thresholds": "#D55E00", "greedy": "#777777", "adaptive": "#009E73"}


def write_plots(trials: Sequence[Trial], folder: Path) -> dict[str, str]:
    """Gives each file's name and title."""
    titles = {}
    for name, title, draw in (
        ("error-distribution.png", "Distribution of error over all trials", _distribution),
        ("error-by-condition.png", "Error in each condition: mean and range", _by_condition),
        ("decision-times.png", "Time for one online decision, in process", _decision_times),
    ):
        figure = Figure(figsize=(9, 5), layout="constrained")
        axes = figure.subplots()
        draw(axes, trials)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        figure.supxlabel(tables.DATA_NOTE, fontsize=8, color="#555555")
        figure.savefig(folder / name, dpi=110)
        titles[name] = title
    return titles


def _share_below(axes: Axes, values: Sequence[float] | Floats, policy: str) -> None:
    ordered = np.sort(values)
    shares = np.linspace(0, 100, len(ordered) + 1)
    axes.step([ordered[0], *ordered], shares, where="post", label=policy, color=COLOURS[policy], linewidth=2)


def _distribution(axes: Axes, trials: Sequence[Trial]) -> None:
    for policy in COMPARED:
        _share_below(axes, tables.errors(trials, policy), policy)
    for policy, shares in tables.PAPER_SHARE_UNDER.items():
        axes.plot(list(shares), list(shares.values()), "D", color=COLOURS[policy], label=f"{policy}, in the paper")
    axes.set(xlabel="Percent below the optimum", ylabel="Percent of trials with less error")
    axes.set_xlim(left=0)


def _by_condition(axes: Axes, trials: Sequence[Trial]) -> None:
    by_condition = [[trial for trial in trials if trial.condition == condition] for condition in CONDITIONS]
    for index, policy in enumerate(COMPARED):
        measured = np.array([tables.errors(own, policy) for own in by_condition])
        mean = measured.mean(axis=1)
        spread = np.abs([mean - measured.min(axis=1), measured.max(axis=1) - mean])
        rows = np.arange(len(CONDITIONS)) + 0.18 * (index - (len(COMPARED) - 1) / 2)
        axes.errorbar(mean, rows, xerr=spread, fmt="o", markersize=4, color=COLOURS[policy], label=policy)
    axes.axvline(tables.PAPER_ONLINE_MEAN, color=COLOURS["thresholds"], linestyle=":", label="thresholds, paper's mean")
    axes.set_yticks(range(len(CONDITIONS)), [str(condition) for condition in CONDITIONS])
    axes.invert_yaxis()
    axes.set(xlabel="Percent below the optimum", ylabel="Budget, pacing, ad set")


def _decision_times(axes: Axes, trials: Sequence[Trial]) -> None:
    for policy in trials[0].decision_seconds:
        _share_below(axes, np.quantile(tables.decision_ms(trials, policy), np.linspace(0, 1, 2001)), policy)
    axes.axvline(
        tables.PAPER_WORST_DECISION_MS, color=COLOURS["thresholds"], linestyle=":", label="the paper's worst case"
    )
    axes.axvline(tables.DEADLINE_MS, color="black", linestyle="--", label=f"{tables.DEADLINE_MS} ms deadline")
    axes.set(xscale="log", xlabel="Milliseconds", ylabel="Percent of decisions that were faster")
