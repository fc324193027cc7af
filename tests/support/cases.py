"""Runs a protocol case: set up, send one request, compare. tests/serving/cases/README.md describes the format."""

import gzip
import json
import re
from contextlib import suppress
from decimal import Decimal
from urllib.parse import urlencode

from django.test import Client
from django.utils.datastructures import CaseInsensitiveMapping

from campaigns.models import (
    Ad,
    AdUnit,
    Advertiser,
    App,
    Budget,
    Campaign,
    CurrencyRate,
    Deal,
    Exchange,
    Publisher,
    Seat,
    Tenant,
)
from campaigns.models.fields import MoneyField
from campaigns.units.money import to_micros
from serving.ledger import store
from tests.support.bidders import FAULTS, PATIENT
from tests.support.geoip import write_mmdb
from tests.support.live import eventually
from tests.support.matching import ABSENT, BadCase, differences, shown
from tests.support.world import NOON, picture

AUCTION = "/openrtb2/auction"
CASE_KEYS = ("description", "setup", "request", "expect")
BODY_KEYS = ("body", "encoding", "gzip")
REQUEST_KEYS = ("imp", "fields", "method", "path", "query", "role", "headers", *BODY_KEYS)
NEED_DEBUG = {"campaigns", "exchanges"}
PLACEHOLDER = re.compile(r"\{\{([^{}\"]+)\}\}")


def read_case(text):
    return json.loads(text, object_pairs_hook=_without_repeats)


def run_case(case, world, bidders, settings):
    """Gives a report of what differs from the case, which is empty if nothing does."""
    _check_keys("the case", case, CASE_KEYS)
    if not case.get("description"):
        raise BadCase("the case has no description")
    _check_expectations(case.get("expect"))

    stage = Stage(world, bidders, settings)
    stage.set_up(stage.filled(case.get("setup", {})))
    expect = stage.filled(case["expect"])
    response = stage.send(stage.filled(case.get("request", {})), is_debug=bool(NEED_DEBUG & expect.keys()))
    outcome = Outcome(stage, response)

    found = outcome.differences(expect)
    if not found:
        return ""
    answer = outcome.no_bid() if response.status_code == 204 else outcome.text()
    return "\n".join([case["description"], *found, f"The response was {response.status_code} {shown(answer)}"])


class Stage:
    """What a case sets up, and the request that it sends. Each key of `setup` is a method, run in this order."""

    STEPS = ("settings", "geoip", "tenant", "currency_rates", "apps", "campaigns", "exchanges")

    def __init__(self, world, bidders, settings):
        self.world = world
        self.bidders = bidders
        self.campaign_names = {}  # by id, as a bid's `cid` has it
        self.exchange_names = []
        self._settings = settings
        self._placeholders = {"bidders.url": bidders.url, "bidders.port": bidders.server_port}
        self._placeholders |= {f"keys.{role}": key for role, key in world.keys.items()}

    def filled(self, value):
        """With its placeholders and repeats written out."""
        if isinstance(value, str):
            return PLACEHOLDER.sub(lambda match: str(_look_up("placeholder", match[1], self._placeholders)), value)
        if isinstance(value, list):
            return [self.filled(item) for item in value]
        if isinstance(value, dict) and value.keys() == {"$repeat"}:
            repeated, times = value["$repeat"]
            return self.filled(repeated) * times
        if isinstance(value, dict):
            return {key: self.filled(item) for key, item in value.items()}
        return value

    def set_up(self, setup):
        _check_keys("setup", setup, self.STEPS)
        for step in self.STEPS:
            if step in setup:
                getattr(self, step)(setup[step])

    def settings(self, values):
        for name, value in values.items():
            if not hasattr(self._settings, name):
                raise BadCase(f"unknown setting {name!r}")
            setattr(self._settings, name, value)

    def geoip(self, records):
        self._settings.SSP_GEOIP_DATABASE = write_mmdb(self._settings.MEDIA_ROOT.parent, records)

    def tenant(self, fields):
        self.world.change(self.world.tenant, **_model_fields(Tenant, fields))

    def currency_rates(self, rates):
        for currency, rate in rates.items():
            CurrencyRate.objects.create(currency=currency, rate=str(rate))

    def apps(self, apps):
        for bundle, fields in apps.items():
            ad_units = fields.pop("ad_units", {})
            if publisher := fields.get("publisher"):
                share = publisher.pop("revenue_share", None)
                fields["publisher"] = Publisher.objects.create(**publisher)
                fields["publisher"].set_revenue_share(share)
            app = App.objects.create(bundle=bundle, **_model_fields(App, {"name": bundle, **fields}))
            self._placeholders[f"apps.{bundle}.id"] = app.pk
            for tag, own in ad_units.items():
                AdUnit.objects.create(app=app, tag=tag, **_model_fields(AdUnit, {"name": tag, **own}))

    def campaigns(self, campaigns):
        for name, fields in campaigns.items():
            ad = _model_fields(Ad, fields.pop("ad", {}))
            review = ad.pop("review", None)
            ad |= {key: picture(**ad[key]) for key in ("image", "icon") if key in ad}
            budget = _model_fields(Budget, fields.pop("budget", {}))
            _check_keys("the campaign", fields, ["units", *(field.name for field in Campaign._meta.concrete_fields)])
            amounts = {key: str(fields[key]) for key in ("units", "cpm", "cpc", "cpa") if key in fields}
            campaign = self.world.add_campaign(name, ad=ad, budget=budget, **fields | amounts)
            if review:
                campaign.ad.set_review(review)
            self.campaign_names[str(campaign.pk)] = name
            self._placeholders[f"campaigns.{name}.id"] = campaign.pk
            if campaign.ad.image:
                self._placeholders[f"campaigns.{name}.image"] = campaign.ad.image.url

    def exchanges(self, exchanges):
        for name, fields in exchanges.items():
            answer = self._take_answer(name, fields)
            self.bidders.answers[f"/{name}/win"] = fields.pop("nurl_markup", "").encode()
            deals = fields.pop("deals", {})
            seats = fields.pop("seats", {})
            budgets = fields.pop("budgets", {})
            exchange = self.bidders.add(name, answer, **_model_fields(Exchange, fields))
            self.exchange_names.append(name)
            for code, terms in deals.items():
                Deal.objects.create(exchange=exchange, code=code, **_model_fields(Deal, terms))
            for code, advertiser in seats.items():
                Seat.objects.create(exchange=exchange, code=code, advertiser=Advertiser.objects.get(name=advertiser))
            for advertiser, units in budgets.items():
                self.world.add_budget(exchange, Advertiser.objects.get(name=advertiser), str(units))

    def _take_answer(self, name, fields):
        """Takes the keys of one kind of answer. Those of a second kind are left, and refused as unknown fields."""
        if "bids" in fields:
            response = self.bidders.response(name, fields.pop("bids"), fields.pop("seat", "s"))
            return response | fields.pop("answer", {})
        if "fault" in fields:
            return _look_up("fault", fields.pop("fault"), FAULTS)
        raw = fields.pop("raw", {})
        _check_keys(f"the raw answer of {name}", raw, ("status", "headers", *BODY_KEYS))
        content, headers = _encoded(raw.get("body", ""), raw)
        return lambda handler: handler.send(content, raw.get("status", 200), **headers)

    def send(self, request, *, is_debug):
        _check_keys("request", request, REQUEST_KEYS)
        path = request.get("path", AUCTION)
        content, headers = _encoded(self._body(request, path), request)
        if role := request.get("role", "supply" if path == AUCTION and not is_debug else "operator"):
            headers = {"Authorization": f"Bearer {_look_up('role', role, self.world.keys)}", **headers}
        query = {
            "at": NOON if path == AUCTION and self.world.tenant.sandbox else None,
            "debug": 1 if is_debug else None,
            **request.get("query", {}),
        }
        url = f"{path}?{urlencode({name: value for name, value in query.items() if value is not None})}"
        return Client().generic(request.get("method", "POST"), url, content, "application/json", headers=headers)

    def _body(self, request, path):
        if "body" in request or path != AUCTION:
            if request.keys() & {"imp", "fields"}:
                raise BadCase("`imp` and `fields` change the usual bid request, which `body` or `path` replaces")
            return request.get("body", "")
        return {
            "id": "r",
            "imp": [{"id": "1", "banner": {"w": 320, "h": 50}, **request.get("imp", {})}],
            "app": {"bundle": "com.game"},
            **(PATIENT if self.exchange_names else {}),
            **request.get("fields", {}),
        }


class Outcome:
    """What a case can expect. Each key of `expect` is a method, which gives the value to compare."""

    KEYS = (
        *("status", "no_bid", "headers", "text", "answer", "bid", "winner", "markup"),
        *("campaigns", "exchanges", "sent", "sent_headers", "notices", "totals", "keeps_device"),
    )

    def __init__(self, stage, response):
        self._stage = stage
        self._response = response

    def differences(self, expect):
        if "status" not in expect and self.status() not in (200, 204):
            return [f"status: expected 200 or 204, got {self.status()} with {shown(self.headers())}"]
        if "notices" in expect:
            with suppress(AssertionError):  # the comparison below says which are missing
                eventually(lambda: not differences(expect["notices"], self.notices(), "notices"), 20)
        return [line for key, pattern in expect.items() for line in differences(pattern, getattr(self, key)(), key)]

    def status(self):
        return self._response.status_code

    def no_bid(self):
        return self._response.get("X-No-Bid-Reason", ABSENT)

    def headers(self):
        return self._response.headers

    def text(self):
        return self._response.content.decode()

    def answer(self):
        return json.loads(self.text(), parse_float=Decimal) if self.text() else ABSENT

    def bid(self):
        bids = [bid for seat in _part(self.answer(), "seatbid", []) for bid in seat["bid"]]
        return bids[0] if bids else ABSENT

    def winner(self):
        """An exchange's bid has its name as `crid`."""
        bid = self.bid()
        return self._stage.campaign_names.get(_part(bid, "cid")) or _part(bid, "crid")

    def markup(self):
        return _part(self.bid(), "adm")

    def campaigns(self):
        (imp,) = self.answer()["ext"]["debug"]
        return _without_repeats([(campaign["name"], campaign["result"]) for campaign in imp["campaigns"]])

    def exchanges(self):
        calls = self.answer()["ext"]["bidders"]
        return {call["exchange"]: [bid["loss"] for bid in call["bids"]] or call["outcome"] for call in calls}

    def sent(self):
        return {name: [request for request, _ in calls] for name, calls in self._calls().items()}

    def sent_headers(self):
        return {
            name: [CaseInsensitiveMapping(headers.items()) for _, headers in calls]
            for name, calls in self._calls().items()
        }

    def _calls(self):
        return {name: self._stage.bidders.asked.get(name, []) for name in self._stage.exchange_names}

    def notices(self):
        return sorted(self._stage.bidders.told())

    def totals(self):
        return self._stage.world.report()["totals"]

    def keeps_device(self):
        return bool(store.client().keys("*:device:*"))


def _check_keys(where, given, known):
    for key in given:
        if key not in known:
            raise BadCase(f"unknown key {key!r} in {where}; there are {', '.join(known)}")


def _check_expectations(expect):
    if not expect:
        raise BadCase("the case expects nothing")
    _check_keys("expect", expect, Outcome.KEYS)
    for key, pattern in expect.items():
        if pattern in ({}, []):
            raise BadCase(f"the case expects nothing of {key}")


def _look_up(kind, name, known):
    if name not in known:
        raise BadCase(f"unknown {kind} {name!r}; there are {', '.join(known)}")
    return known[name]


def _without_repeats(pairs):
    found = {}
    for key, value in pairs:
        if key in found:
            raise BadCase(f"{key!r} is there twice")
        found[key] = value
    return found


def _model_fields(model, given):
    """Cases write money in units, and models hold micros."""
    fields = {field.name: field for field in model._meta.concrete_fields}
    _check_keys(f"the {model._meta.verbose_name}", given, fields)
    return {
        name: to_micros(Decimal(str(value))) if isinstance(fields[name], MoneyField) and value is not None else value
        for name, value in given.items()
    }


def _encoded(body, message):
    """The bytes and the headers of a request or a raw answer. A string is sent as it stands."""
    text = body if isinstance(body, str) else json.dumps(body)
    content = text.encode(message.get("encoding", "utf-8"))
    headers = message.get("headers", {})
    if message.get("gzip"):
        return gzip.compress(content), {"Content-Encoding": "gzip", **headers}
    return content, headers


def _part(value, key, default=ABSENT):
    return default if value == ABSENT else value.get(key, default)
