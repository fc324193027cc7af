import argparse
from pathlib import Path

from allocation.experiment.report import write_report
from allocation.experiment.tables import DATA_NOTE, summary_tables
from allocation.experiment.trials import CONDITIONS, run_trials
from ssp_platform import terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trials",
        type=terminal.whole_number(1, 1000),
        default=10,
        metavar="N",
        help=f"trials in each of the {len(CONDITIONS)} conditions (default: %(default)s, the paper's 120 in all)",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("experiment-results"), metavar="DIR", help="(default: %(default)s)"
    )


def run(options: argparse.Namespace) -> None:
    options.out.mkdir(parents=True, exist_ok=True)
    total = options.trials * len(CONDITIONS)
    terminal.err.print(f"Running {total} trials: {options.trials} in each of {len(CONDITIONS)} conditions.")
    with terminal.progress_bar() as progress:
        trials = list(progress.track(run_trials(options.trials), total=total, description="Trials"))
    write_report(trials, options.out)
    for table in summary_tables(trials):
        terminal.print_table(table.title, table.header, table.rows)
    terminal.out.print(f"{DATA_NOTE}\nTables and plots: {options.out / 'report.md'}", soft_wrap=True)
