import argparse

from ssp_platform import runtime, services
from ssp_platform.supervisor import Supervisor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--queue", choices=services.QUEUES, help="serve only this queue (default: both)")


def run(options: argparse.Namespace) -> None:
    with runtime.connected() as servers, Supervisor(servers) as supervisor:
        supervisor.start(map(services.worker, [options.queue] if options.queue else services.QUEUES))
        supervisor.watch()
