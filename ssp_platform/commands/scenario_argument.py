from pathlib import Path

from allocation.scenarios.errors import ScenarioError
from allocation.scenarios.reader import read_scenario
from allocation.scenarios.scenario import Scenario
from ssp_platform.errors import CommandFailed
from ssp_platform.terminal import err, progress_bar


def open_scenario(folder: Path) -> Scenario:
    try:
        with progress_bar() as progress:
            progress.add_task(f"Reading {folder}", total=None)
            scenario = read_scenario(folder)
    except ScenarioError as error:
        raise CommandFailed(str(error)) from None
    for note in scenario.notes:
        err.print(f"Note: {note}")
    return scenario
