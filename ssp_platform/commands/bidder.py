import argparse

from ssp_platform import services, terminal
from ssp_platform.demo.bidder import serve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=terminal.whole_number(1, 65535), default=8900, help="on loopback (default: %(default)s)"
    )


def run(options: argparse.Namespace) -> None:
    services.check_port("127.0.0.1", options.port)
    url = services.local_url("127.0.0.1", options.port)
    print(
        f"Bidding at {url}/bid?price=2.5&delay=40&rate=0.8&seat=acme\nNotices are counted at {url}/notices", flush=True
    )
    serve(options.port)
