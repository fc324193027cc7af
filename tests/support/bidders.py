"""Exchanges for tests: one loopback server, where each path answers as the test says."""

import gzip
import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from campaigns.models import Exchange
from serving.bidders import outbox


class Bidders(ThreadingHTTPServer):
    request_queue_size = 100

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.answers, self.asked, self.notices = f"http://127.0.0.1:{self.server_port}", {}, {}, []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def told(self):
        """The notices so far. Those that are waiting are set going."""
        outbox.send_queued()
        return self.notices

    def add(self, name, answer, **fields):
        """`answer` is a whole body, or a function of the handler."""
        self.answers[f"/{name}"] = answer
        return Exchange.objects.create(name=name, bidder_url=f"{self.url}/{name}", **fields)

    def bidding(self, name, price, exchange=None, answer=None, seat="s", **bid):
        notices = {
            "nurl": f"{self.url}/{name}/win?p=${{AUCTION_PRICE}}&m=${{AUCTION_MIN_TO_WIN}}",
            "lurl": f"{self.url}/{name}/loss?r=${{AUCTION_LOSS}}",
            "burl": f"{self.url}/{name}/bill?p=${{AUCTION_PRICE}}&t=${{AUCTION_IMP_TS}}",
        }
        bids = [{"id": "b", "impid": "1", "price": price, "adm": f"<b>{name}</b>", "crid": name, **notices, **bid}]
        return self.add(
            name, {"id": "r", "seatbid": [{"seat": seat, "bid": bids}], **(answer or {})}, **(exchange or {})
        )


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request = json.loads(gzip.decompress(body) if self.headers["Content-Encoding"] else body)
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
