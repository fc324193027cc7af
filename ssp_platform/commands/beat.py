import argparse

from ssp_platform import runtime, services
from ssp_platform.supervisor import Supervisor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(options: argparse.Namespace) -> None:
    with runtime.connected() as servers, Supervisor(servers) as supervisor:
        supervisor.start([services.beat()])
        supervisor.watch()
