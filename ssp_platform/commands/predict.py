import argparse
import sys
from pathlib import Path

from allocation.learning.logs import fit, predict, read_logs
from campaigns.reading.sheets import FileError
from ssp_platform.errors import CommandFailed
from ssp_platform.terminal import err


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", type=Path, help="a CSV file with at, click, perhaps weight, and any features")
    parser.add_argument("requests", type=Path, help="a CSV file with at and the same features")


def run(options: argparse.Namespace) -> None:
    try:
        history, requests = read_logs(options.history, options.requests)
    except FileError as problem:
        raise CommandFailed(str(problem)) from None
    for note in history.notes + requests.notes:
        err.print(f"Note: {note}")
    sys.stdout.writelines(f"{probability:.6g}\n" for probability in predict(fit(history), requests))
