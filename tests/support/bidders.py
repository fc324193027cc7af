"""Exchanges for tests: one loopback server, where each path answers as the test says."""

import gzip
import json
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from campaigns.models import Exchange
from serving.bidders.courier import Courier

PATIENT = {"tmax": 2000}  # the longest that an auction waits, so that no test depends on speed


class Bidders(ThreadingHTTPServer):
    request_queue_size = 100

    def __init__(self, process=None):
        """`process` is the worker thread that sends the notices, unless a real Celery worker does."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self._process = process
        self._courier = process and Courier(process.worker.redis, process.worker.http)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answers = {}  # by path
        self.asked = {}  # by exchange: each request, with its headers
        self.notices = []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), ConnectionError):  # the platform hangs up on a bad answer
            super().handle_error(request, client_address)

    def told(self):
        """The notices so far. Those that are waiting are set going."""
        self._process.loop.run(self._courier.send_queued())
        return self.notices

    def add(self, name, answer, **fields):
        """`answer` is a whole body, or a function of the handler."""
        self.answers[f"/{name}"] = answer
        return Exchange.objects.create(name=name, **{"bidder_url": f"{self.url}/{name}", **fields})

    def bidding(self, name, price, exchange=None, answer=None, seat="s", **bid):
        """An exchange that makes one bid on every request."""
        response = self.response(name, [{"price": price, **bid}], seat)
        return self.add(name, response | (answer or {}), **(exchange or {}))

    def response(self, name, bids, seat="s"):
        """A bid response. Each bid is a banner for imp 1 whose notices come back here, unless it says otherwise."""
        usual = {
            "id": "b",
            "impid": "1",
            "adm": f"<b>{name}</b>",
            "crid": name,
            "nurl": f"{self.url}/{name}/win?p=${{AUCTION_PRICE}}&m=${{AUCTION_MIN_TO_WIN}}",
            "lurl": f"{self.url}/{name}/loss?r=${{AUCTION_LOSS}}",
            "burl": f"{self.url}/{name}/bill?p=${{AUCTION_PRICE}}&t=${{AUCTION_IMP_TS}}",
        }
        return {"id": "r", "seatbid": [{"seat": seat, "bid": [usual | bid for bid in bids]}]}


def _hang(handler):
    handler.server.closing.wait()


def _trickle(handler):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n")
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b" ")


def _hang_up(handler):
    handler.close_connection = True


FAULTS = {"hangs": _hang, "trickles": _trickle, "hangs_up": _hang_up}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request = json.loads(gzip.decompress(body) if self.headers["Content-Encoding"] else body)
        self.bid_request = request
        self.server.asked.setdefault(self.path[1:], []).append((request, self.headers))
        self._answer(self.server.answers[self.path])

    def do_GET(self):
        self.server.notices.append(self.path)
        self._answer(self.server.answers.get(self.path.partition("?")[0], b""))

    def _answer(self, answer):
        with suppress(OSError):
            answer(self) if callable(answer) else self.send(answer)

    def send(self, body, status=200, **headers):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass


def explained(world, **request):
    """What the debug view says of each exchange in one auction."""
    calls = world.auction(None, "debug=1", "operator", **PATIENT | request).json()["ext"]["bidders"]
    return {call["exchange"]: call for call in calls}


def outcomes(world, **request):
    return {name: call["outcome"] for name, call in explained(world, **request).items()}
