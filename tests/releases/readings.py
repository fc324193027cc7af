"""What is read from a running installation: from the release when it is recorded, and from today's code in a test."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

from tests.releases.exchange import LIVE_TAG
from tests.releases.shapes import lost_shape, shape_of

LIVE_BID_TRIES = 20


def fetch(installation, key, paths):
    """The JSON of each route. A file's URL loses its origin, which changes with the port."""
    answers = {path: installation.send("GET", path, key) for path in paths}
    return json.loads(json.dumps(answers).replace(installation.url, ""), object_hook=_without_prose)


def _without_prose(record):
    """A campaign's `delivery` may be worded better later. Its `code` stays."""
    return {name: value for name, value in record.items() if name not in ("label", "advice")}


def by_their_own_clocks(records_by_tenant):
    """Version 1 judged a sandbox's campaigns by the real clock. They now stand as their live twins did."""
    records = deepcopy(records_by_tenant)
    twins = (records[tenant]["campaigns"]["results"] for tenant in ("sandbox", "live"))
    for in_sandbox, live in zip(*twins, strict=True):
        in_sandbox["delivery"] = live["delivery"]
    return records


def fire(installation, link):
    response = installation.request("GET", link["path"])
    return {
        "status": response.status_code,
        "result": response.headers.get("X-Tracking-Result"),
        "landing_page": response.headers.get("Location", "").partition("?")[0],  # the query holds a new click id
    }


def bills(installation, keys):
    """What each event billed, by its placement and kind. An event that was stored twice has two amounts."""
    found = {}
    for key in keys:
        installation.wait_for_drain(key)
        for event in installation.records("reports/events", key):
            found.setdefault(bill_name(event), []).append(event["spend"])
    return found


def bill_name(link_or_event):
    return "{reference} {kind}".format_map(link_or_event)


def ask(installation, release, request):
    """The shape of the answer to a recorded request."""
    key = release.key(*request["key"]) if "key" in request else None
    options = {name: request[name] for name in ("json", "content", "headers") if name in request}
    return shape_of(installation.request(request["method"], request["path"], key, **options))


def ask_again(installation, release, recorded):
    """What the answer to a recorded request has lost. A busy worker may skip its bidders, so those get more tries."""
    request = recorded["request"]
    needs_bidders = f'"tagid": "{LIVE_TAG}"' in json.dumps(request)
    for _ in range(LIVE_BID_TRIES if needs_bidders else 1):
        losses = lost_shape(recorded, ask(installation, release, request))
        if not losses:
            break
    return losses


def routes(installation):
    """Each method and path of the OpenAPI document, with its query parameters."""
    document = installation.request("GET", "/api/schema?format=json").json()
    found = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parameters = operation.get("parameters", [])
            found[f"{method.upper()} {path}"] = sorted(each["name"] for each in parameters if each["in"] == "query")
    return found


def flags(installation, commands):
    def of_command(command):
        usage = installation.ssp(command, "--help").partition("\n\n")[0]
        return sorted(set(re.findall(r"--[a-z][a-z-]*", usage)))

    with ThreadPoolExecutor(2) as pool:
        return dict(zip(commands, pool.map(of_command, commands), strict=True))
