import argparse
import json
import os
import sys

from ssp_platform import terminal
from ssp_platform.commands import up
from ssp_platform.data_folder import DataFolder
from ssp_platform.services import Service, free_port, local_url

READY_FILE = "demo.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    up.add_arguments(parser)
    parser.add_argument("--no-traffic", action="store_true", help="send no simulated traffic")


def run(options: argparse.Namespace) -> None:
    os.environ.setdefault("SSP_ALLOW_PRIVATE_URLS", "1")
    os.environ["SSP_IS_DEMO"] = "1"
    folder = DataFolder.from_environment()
    with up.migrated(options) as supervisor:
        from ssp_platform.demo.seed import ensure_demo
        from ssp_platform.demo.welcome import welcome

        (folder.path / READY_FILE).unlink(missing_ok=True)
        port = free_port()
        supervisor.start(
            [Service("simulated exchanges", [sys.executable, "-P", "-m", "ssp_platform", "bidder", f"--port={port}"])]
        )
        credentials = ensure_demo(folder, local_url(options.host, options.port), local_url("127.0.0.1", port))
        url = up.start_platform(supervisor, options)
        if not options.no_traffic:
            command = [sys.executable, "-P", "-m", "ssp_platform.demo.traffic", url]
            supervisor.start([Service("traffic simulator", command, niceness=5)])
        first = credentials.tenants[0]
        terminal.out.print(welcome(url, credentials, folder), soft_wrap=True)
        ready = {"url": url, "operator_key": first.operator_key, "supply_key": first.supply_key}
        folder.write_private(READY_FILE, json.dumps(ready, indent=2))
        try:
            supervisor.watch()
        finally:
            (folder.path / READY_FILE).unlink(missing_ok=True)
