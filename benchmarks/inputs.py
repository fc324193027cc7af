"""What each reader costs past its limit, at a usual size and at ten times that: `python -m benchmarks.inputs [WORD]`.

Each input is read in a forked process, after its reader has run once. The figures are that process's CPU time and the
rise in its peak resident memory. Calls to the API and the console pass through all of Django. It needs Linux.
"""

import base64
import gc
import gzip
import io
import json
import logging
import multiprocessing
import re
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from benchmarks.harness import scratch_platform
from tests.support.workbooks import raw_workbook, text_row

RUNS = 3  # of which the quickest is shown
MOST_CPU_SECONDS = 20
PLAN_HEADINGS = ("advertiser", "campaign", "amount", "pacing", "cpm", "country")


class Case(NamedTuple):
    name: str
    read: Callable[[Path], object]  # gives a word for what happened
    write: Callable[[int], bytes]
    usual: int
    past: int
    write_past: Callable[[int], bytes] | None = None  # where the input that costs most has another shape


def as_json(**document):
    return json.dumps(document, separators=(",", ":")).encode()


def names(count, pattern="d{}.example"):
    return list(map(pattern.format, range(count)))


def plan_rows(count):
    return [PLAN_HEADINGS, *(("a1", f"p{number}", "100", "asap", "2.5", "US") for number in range(count))]


def csv_plan(count):
    return "\n".join(map(",".join, plan_rows(count))).encode()


def workbook_plan(count):
    return raw_workbook("".join(text_row(*row) for row in plan_rows(count)))


def with_file(field, content):
    return as_json(**{field: base64.b64encode(content).decode()})


def with_image(kilopixels):
    content = io.BytesIO()
    Image.new("RGB", (1000, kilopixels)).save(content, "PNG")
    return with_file("image", content.getvalue())


def with_empty_gif(side):
    size = side.to_bytes(2, "little") * 2
    frame = b"\x21\xf9\x04\x08\0\0\0\0,\0\0\0\0" + size + b"\0\x02\x02\x44\x01\0"
    return with_file("image", b"GIF89a" + size + b"\0\0\0" + frame + b";")


def bid_request(imps=1, **fields):
    imp = {"banner": {"format": [{"w": 300, "h": 250}] * 3}, "pmp": {"deals": [{"id": "d", "bidfloor": 1.5}] * 3}}
    return as_json(id="r", imp=[imp] * imps, **fields)


def with_consent(ranges):
    head = f"{2:06b}{0:0126b}{4:06b}00" + "1" * 60 + "0" * 13
    vendors = "1" * 17 + f"{ranges:012b}" + f"0{3:016b}" * ranges
    bits = head + vendors * 2 + "0" * 12
    bits += "0" * (-len(bits) % 24)
    consent = base64.urlsafe_b64encode(int(bits, 2).to_bytes(len(bits) // 8)).decode()
    return bid_request(user={"consent": consent})


def vast_answer(trackers):
    events = '<Tracking event="start"><![CDATA[https://t.example/?a=1&#38;b=2]]></Tracking>' * trackers
    linear = f"<Linear><Duration>00:00:15</Duration><TrackingEvents>{events}</TrackingEvents></Linear>"
    vast = f'<VAST version="3.0"><Ad><InLine><Creatives><Creative>{linear}</Creative></Creatives></InLine></Ad></VAST>'
    return as_json(seatbid=[{"bid": [{"impid": "1", "price": 1, "adm": vast}]}])


def serving_cases():
    from django.http import HttpRequest

    from campaigns.api.bodies import unpack_body
    from serving.bidders.http import fetched_body
    from serving.markup.live_vast import track_vast
    from serving.openrtb.bids import read_bids
    from serving.openrtb.creative import Media
    from serving.openrtb.request import parse_request
    from serving.placements.calls import parse_call
    from serving.privacy.permissions import Privacy
    from serving.privacy.signals import read_signals

    def request(file):
        parsed = parse_request(unpack_body(HttpRequest(), file.read_bytes(), accepts_gzip=True))
        _ = parsed.blocked_categories.blocked
        privacy = Privacy(read_signals(parsed.source, set(), is_for_children=False))
        return "refused" if "tcf_unreadable" in privacy.withheld_from_exchange(9).values() else "read"

    def call(file):
        parse_call(file.read_bytes())
        return "read"

    def answer(file):
        fetched = fetched_body(200, file.read_bytes(), "")
        for bid in read_bids(1, fetched.body):
            _ = bid.creative(Media.VIDEO).is_secure
            track_vast(bid.markup, "https://ssp.example/t/impression/token")
        return "refused" if fetched.failure else "read"

    offer = {"advertiser": "a1", "bid": 0.002, "ctr": 0.01}
    return [
        Case("Bid request, imps", request, bid_request, 10, 300_000, lambda n: as_json(id="r", imp=[{}] * n)),
        Case("Bid request, bcat", request, lambda n: bid_request(bcat=",".join(names(n, "{:x}"))), 100, 170_000),
        Case("Bid request, gzip bytes", request, lambda n: gzip.compress(bid_request(ext=" " * n)), 10_000, 10**8),
        Case("Consent string, ranges", request, with_consent, 100, 4000),
        Case("Placements, offers", call, lambda n: as_json(offers=[offer] * n), 100, 340_000, empty_offers),
        Case("Bidder's VAST, trackers", answer, vast_answer, 50, 10_000),
    ]


def empty_offers(count):
    return as_json(offers=[{}] * count)


def console_cases():
    from django.test import Client

    from campaigns.tenancy import tenant_scope
    from tests.support.world import World

    world = World("Inputs")
    with tenant_scope(world.tenant.pk):
        campaign = world.add_campaign()
        app = world.add_app()

    def sender(method, url, content_type="application/json"):
        client = Client(headers={"Authorization": f"Bearer {world.keys['operator']}", "Host": "localhost"})

        def send(file):
            with file.open("rb") as body:
                sent = {"wsgi.input": body, "CONTENT_TYPE": content_type, "CONTENT_LENGTH": str(file.stat().st_size)}
                return client.generic(method, url, **sent).status_code

        return send

    def blocks(values):
        return as_json(blocked_domains=values)

    def regions(count):
        return as_json(targeting={"region": {"include": names(count, "r{}")}})

    edit_app = sender("PATCH", f"/api/v1/apps/{app.pk}")
    edit_campaign = sender("PATCH", f"/api/v1/campaigns/{campaign.pk}")
    edit_ad = sender("PATCH", f"/api/v1/ads/{campaign.ad.pk}")
    preview = sender("POST", "/api/v1/imports?dry_run=1")
    log_in = sender("POST", "/admin/login/", "application/x-www-form-urlencoded")
    return [
        Case("API list, values", edit_app, lambda n: blocks(names(n)), 200, 300_000, lambda n: blocks([[]] * n)),
        Case("API targeting, regions", edit_campaign, regions, 200, 50_000),
        Case("Video, MB", edit_ad, lambda n: with_file("video", b"\0\0\0\0ftyp".ljust(n * 10**6, b"\0")), 2, 23),
        Case("Image, kilopixels", edit_ad, with_image, 200, 13_000, with_empty_gif),
        Case("Form, escapes", log_in, lambda n: b"username=" + b"%41" * n, 1000, 3_400_000),
        Case("CSV, rows", preview, csv_plan, 20, 150_000),
        Case("CSV, cells in a row", preview, lambda n: csv_plan(1) + b"," * n, 100, 5_000_000),
        Case("Workbook, rows", preview, workbook_plan, 20, 50_000),
        Case("Workbook, empty cells", preview, padded_workbook, 10_000, 3_100_000),
    ]


def padded_workbook(cells):
    return raw_workbook("".join(text_row(*row) for row in plan_rows(1)) + f"<row>{'<c/>' * cells}</row>")


def memory(name):
    return int(re.search(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(read, file):
    from campaigns.api.errors import ApiError

    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))
    resident = memory("VmRSS")
    began = time.thread_time()  # under a CPU limit, the clock of the process moves only in ticks
    try:
        result = read(file)
    except ApiError as error:
        result = error.status_code
    return time.thread_time() - began, memory("VmHWM") - resident, result


def in_a_fork(function, *arguments):
    """So that neither writing an input nor reading it leaves free memory for the next. None if it is killed."""
    from django.db import connection

    connection.close()
    gc.freeze()
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()
    process = context.Process(target=lambda: results.put(function(*arguments)))
    process.start()
    process.join()
    return None if results.empty() else results.get()


def write_input(file, write, size):
    in_a_fork(lambda: file.write_bytes(write(size)))


def figures(read, write, size, file):
    write_input(file, write, size)
    runs = []
    while len(runs) < RUNS:
        if (run := in_a_fork(measure, read, file)) is None:
            return f"over {MOST_CPU_SECONDS} s, or it failed"
        runs.append(run)
    seconds, megabytes, result = min(runs)
    return f"{seconds * 1000:,.1f} ms, {megabytes:.0f} MB ({result})"


def main():
    with scratch_platform() as folder:
        logging.disable(logging.WARNING)  # each refusal would be logged
        file = folder / "input"
        print("| Reader | Usual size | Size past the limit | Its bytes | Past the limit | Usual | Ten times |")
        print("|---|---|---|---|---|---|---|")
        for case in [*serving_cases(), *console_cases()]:
            if not all(word in case.name for word in sys.argv[1:]):
                continue
            write_input(file, case.write, 1)
            case.read(file)
            usual = figures(case.read, case.write, case.usual, file)
            tenfold = figures(case.read, case.write, 10 * case.usual, file)
            past = figures(case.read, case.write_past or case.write, case.past, file)
            sizes = f"{case.usual:,} | {case.past:,} | {file.stat().st_size:,}"
            print(f"| {case.name} | {sizes} | {past} | {usual} | {tenfold} |", flush=True)


if __name__ == "__main__":
    main()
