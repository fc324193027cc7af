"""Writes the experiment's folder: CSV tables, plots, and a page that shows them together."""

import csv
from collections.abc import Sequence
from pathlib import Path

from allocation.experiment.plots import write_plots
from allocation.experiment.tables import DATA_NOTE, Table, summary_tables, trial_table
from allocation.experiment.trials import Trial


def write_report(trials: Sequence[Trial], folder: Path) -> None:
    summaries = summary_tables(trials)
    for table in (*summaries, trial_table(trials)):
        with (folder / table.file_name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([table.header, *table.rows])
    sections = [
        f"# The paper's experiment, {len(trials)} trials",
        DATA_NOTE,
        *map(_markdown, summaries),
        *(f"![{title}]({name})" for name, title in write_plots(trials, folder).items()),
    ]
    (folder / "report.md").write_text("\n\n".join(sections) + "\n", encoding="utf-8")


def _markdown(table: Table) -> str:
    lines = [table.header, ["---"] * len(table.header), *table.rows]
    return f"## {table.title}\n\n" + "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
