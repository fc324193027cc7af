"""The `ssp` command: our own subcommands, and every Django management command."""

import argparse
import gc
import os
import signal
import sys
from importlib import import_module, metadata

from ssp_platform.errors import CommandFailed

COMMANDS = {
    "demo": "run the platform with demo tenants and simulated traffic",
    "up": "migrate, then run the web server, the Celery workers and the scheduler",
    "evaluate": "backtest policies on a scenario; needs no server",
    "load": "make a sandbox tenant from a scenario",
    "replay": "load a scenario, then send its offers to a running server",
    "experiment": "rerun the paper's experiment; needs no server",
    "predict": "fit the click model to a log, and predict for more requests; needs no server",
    "optimize": "re-optimize a tenant now, or roll its plan back",
    "createtenant": "make a tenant with its first operator",
    "reconcile": "compare the Redis ledger with the database",
    "compact": "pack and fold old records now, however long that takes",
    "backup": "write the embedded data to a file, while it runs",
    "restore": "read such a file into a new data folder",
    "bidder": "run a simulated exchange that answers bid requests",
    "web": "run only the web server",
    "worker": "run only a Celery worker",
    "beat": "run only the scheduler",
}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ssp_platform.settings")
    # The engine's arrays are small, and a thread pool for each process would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # migrating and planning make many objects and little garbage
    # Leave through `finally` blocks, so that embedded servers are stopped.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda received, frame: sys.exit(128 + received))
    try:
        _dispatch(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
    except (CommandFailed, OSError) as error:
        sys.exit(f"ssp: {error}")


def _dispatch(arguments: list[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print("usage: ssp COMMAND [options]\n")
        print(*(f"  {name:<13} {summary}" for name, summary in COMMANDS.items()), sep="\n")
        print("\nDjango's commands work too, such as migrate, createsuperuser and shell; `ssp help` lists them.")
    elif name == "--version":
        print(metadata.version("ssp-platform"))
    elif name in COMMANDS:
        _run_own(name, arguments[1:])
    else:
        from ssp_platform.runtime import run_django_command  # Django is slow to import, and `evaluate` needs none

        run_django_command(arguments)


def _run_own(name: str, arguments: list[str]) -> None:
    module = import_module(f"ssp_platform.commands.{name}")
    parser = argparse.ArgumentParser(prog=f"ssp {name}", description=COMMANDS[name])
    module.add_arguments(parser)
    options = parser.parse_args(arguments)
    module.run(options)
