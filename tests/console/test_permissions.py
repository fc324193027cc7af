"""Every route in the URLconf, for every role. A route that matches no rule fails, so it cannot be forgotten."""

import re
from datetime import date, time
from itertools import product

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from allocation import runs
from allocation.models import WhatIf
from campaigns.finance.credits import grant_credit, record_payment
from campaigns.models import (
    AdBlock,
    AdUnit,
    Alert,
    ApiKey,
    Credit,
    CurrencyRate,
    Holdout,
    Invitation,
    Payment,
    Payout,
    Publisher,
    SlotRule,
)
from campaigns.models.audit import acting_as
from campaigns.tenancy import across_tenants, tenant_scope
from tests.support.world import fire

OPERATOR = "operator"
ADVERTISER = "advertiser"
EXCHANGE = "exchange"
PUBLISHER = "publisher"
SUPPLY = "supply"
PUBLIC_KEY = "public"
MEMBERS = {OPERATOR, ADVERTISER, EXCHANGE, PUBLISHER}
BUYERS = {OPERATOR, ADVERTISER, EXCHANGE}
SELLING = {OPERATOR, PUBLISHER}
BUYING = {OPERATOR, ADVERTISER}
NOBODY = set()
PUBLIC = (
    r"(|sellers.json|healthz|readyz|api/schema|api/docs|t/.*|status/?|cache|tag.js|media/.*|demo/.*|accounts/.*"
    r"|admin/login/)"
)
# These only redirect, or end the session. Django's catch-alls are among them.
INERT = r"admin/(logout/|r/.*|x|\w+/\w+/\{id\}/)"
# The first rule that matches a route gives who may read it, and who may write to it.
RULES = [
    (r"api/v1/placements", None, {OPERATOR, EXCHANGE}),
    (r"metrics", {OPERATOR}, None),
    (r"vast", {OPERATOR, SUPPLY, PUBLIC_KEY}, None),
    (r"openrtb2/auction", None, {OPERATOR, SUPPLY, PUBLIC_KEY}),
    (r"api/v1/(ads|apps|ad-units)/\{id\}/(approve|reject)", None, {OPERATOR}),
    (r"api/v1/(apps|ad-units|ad-blocks).*", SELLING, SELLING),
    (r"api/v1/(payouts/bank-file|closed-months.*)", {OPERATOR}, {OPERATOR}),
    (r"api/v1/(publishers|revenue-shares|payouts).*", SELLING, {OPERATOR}),
    (r"api/v1/reports/(earnings|invalid-traffic|ads)", SELLING, None),
    (r"api/v1/reports/funnel|admin/funnel/", BUYING | SELLING, None),
    (r"(api/v1/reports|admin)/(promises|predictions|floors)/?", {OPERATOR}, None),
    (r"admin/campaigns/holdout/\{id\}/stop/", None, {OPERATOR}),
    (r"admin/review-queue/", {OPERATOR}, {OPERATOR}),
    (r"api/v1/reports/statement", MEMBERS, None),
    (r"api/v1/(payments|credits|alerts).*", BUYING, {OPERATOR}),
    (r"api/v1/(campaigns|ads|imports|forecasts).*", BUYING, BUYING),
    (r"api/v1/budgets/\{id\}/pacing|api/v1/reports/delivery", BUYERS, BUYERS),
    (r"api/v1/budgets.*", BUYERS, BUYING),
    (r"api/v1/keys.*", MEMBERS, MEMBERS),
    (r"api/v1/advertisers.*", BUYING, {OPERATOR}),
    (r"api/v1/reports/bidders", {OPERATOR, EXCHANGE}, None),
    (r"api/v1/exchanges.*", {OPERATOR, EXCHANGE}, {OPERATOR}),
    (r"api/v1/reports/(placements|events).*", BUYERS, {OPERATOR}),
    (
        r"api/v1/(seats|deals|currency-rates|slot-rules|scenario-periods|members|invitations|audit-log|plan|what-ifs|holdouts|tenant|reports/overview).*",
        {OPERATOR},
        {OPERATOR},
    ),
    (
        r"admin/campaigns/(seat|slotrule|currencyrate|member|invitation|revenueshare)/\{id\}/delete/",
        {OPERATOR},
        {OPERATOR},
    ),
    (r"admin/.*/delete/|admin/campaigns/user/.*", NOBODY, NOBODY),
    (r"admin/\w+/(tenant|member|listedperiod|placement|event|auditentry|run|plan|payout|alert)/add/", NOBODY, NOBODY),
    (r"admin/campaigns/(placement|event)/\{id\}/change/", BUYERS, NOBODY),
    (r"admin/\w+/(auditentry|run|plan|whatif|holdout)/\{id\}/change/", {OPERATOR}, NOBODY),
    (r"admin/campaigns/(publisher|revenueshare|payment|credit)/add/|admin/close-month/", {OPERATOR}, {OPERATOR}),
    (r"admin/campaigns/(publisher|revenueshare|payout)/\{id\}/change/", SELLING, {OPERATOR}),
    (r"admin/campaigns/(publisher|revenueshare|payout|app|adunit)/.*", SELLING, SELLING),
    (r"admin/(earnings|invalid-traffic|ads-run)/", SELLING, SELLING),
    (r"admin/campaigns/(payment|credit|alert)/\{id\}/change/", BUYING, NOBODY),
    (r"admin/campaigns/(payment|credit|alert)/.*", BUYING, BUYING),
    (r"admin/campaigns/apikey/.*", MEMBERS, MEMBERS),
    (r"admin/reports/", BUYERS, BUYERS),
    (r"admin/report-choices/", MEMBERS, None),
    (r"admin/campaigns/budget/add/", BUYING, BUYING),
    (r"admin/campaigns/budget/\{id\}/change/", BUYERS, BUYING),
    (r"admin/campaigns/(advertiser|exchange)/add/", {OPERATOR}, {OPERATOR}),
    (r"admin/campaigns/advertiser/\{id\}/change/", BUYING, {OPERATOR}),
    (r"admin/campaigns/exchange/\{id\}/change/", {OPERATOR, EXCHANGE}, {OPERATOR}),
    (r"admin/campaigns/(advertiser|campaign|ad)/.*|admin/import/", BUYING, BUYING),
    (r"admin/campaigns/exchange/.*", {OPERATOR, EXCHANGE}, {OPERATOR, EXCHANGE}),
    (r"admin/campaigns/(budget|placement|event)/.*", BUYERS, BUYERS),
    (
        r"admin/campaigns/(tenant|holdout|seat|deal|currencyrate|slotrule|listedperiod|member|invitation|auditentry)/.*",
        {OPERATOR},
        {OPERATOR},
    ),
    (r"admin/allocation/(run/reoptimize/|plan/rollback/.*)", None, {OPERATOR}),
    (r"admin/allocation/(run|plan|whatif)/.*|admin/limits/", {OPERATOR}, {OPERATOR}),
    (r"admin/campaign-forecast/", None, BUYING),
    (r"admin/(ad-unit-test|make-supply-key|check-supply-key)/", None, SELLING),
    (r"admin/autocomplete/", NOBODY, None),  # with no field named; its choices have a test below
    (
        r"admin/(|statements/|switch-tenant/|password_change/.*|jsi18n/|search/|toggle-sidebar/|campaigns/)",
        MEMBERS,
        None,
    ),
]


def routes(patterns=None, prefix=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        text = prefix + str(entry.pattern).strip("^$").removesuffix(r"\Z")
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, text)
        else:
            text = re.sub(r"\(\?P<app_label>.*?\)", "campaigns", text).replace("(?P<url>.*)", "x")
            yield re.sub(r"\(\?P<id>.*?\)|(?<!P)<[\w:]+>", "{id}", text), entry.callback


ROUTES = {route: view for route, view in routes() if not re.fullmatch(f"{PUBLIC}|{INERT}", route)}


def populate(world, advertiser, exchange, publisher, label):
    with tenant_scope(world.tenant.pk), acting_as(f"{label}person"), transaction.atomic():
        world.add_campaign(f"{label}campaign", advertiser=advertiser)
        ApiKey(name=f"{label}key", role=ADVERTISER, advertiser=advertiser).issue()
        ApiKey(name=f"{label}key", role=EXCHANGE, exchange=exchange).issue()
        ApiKey(name=f"{label}key", role=PUBLISHER, publisher=publisher).issue()
        app = world.add_app(share=70, bundle=f"{label}app", publisher=publisher)
        AdUnit.objects.create(app=app, name=f"{label}unit", tag="t")
        AdBlock.objects.create(publisher=publisher, ad=f"1:{label}ad")
        Alert.objects.create(topic=label, message=f"{label}alert", advertiser=advertiser)
        Payout.objects.create(publisher=publisher, month=date(2025, 1, 1), amount=1, reference=f"{label}payout")
        record_payment(Payment(advertiser=advertiser, amount=1, reference=f"{label}payment"))
        grant_credit(Credit(advertiser=advertiser, amount=1, reason=f"{label}credit"))
        if exchange == world.x1:
            CurrencyRate.objects.create(currency="EUR", rate=1)
            SlotRule.objects.create(starts_at=time(10))
            Invitation(email=f"{label}@a.test", role=OPERATOR).issue()
            Holdout.objects.create(change="nothing")
            WhatIf.objects.create(policy="greedy")
            runs.run_now(world.tenant, "solve", "operator")
    bid = world.bid(imp={"tagid": "t"}, app={"bundle": app.bundle}, role=PUBLIC_KEY)
    fire(bid["ext"]["tracking"]["click"])  # which is invalid
    fire(bid["burl"])
    world.post({"exchange": exchange.name, "advertiser": advertiser.name, "bid": 1})
    world.report()
    world.console()


@pytest.fixture
def clients(world, outsider):
    world.change(world.a2, name="rival-a2")
    world.change(world.x2, name="rival-x2")
    world.add_budget(world.x2, world.a2, 5)
    populate(outsider, outsider.a1, outsider.x1, outsider.p1, "their-")
    populate(world, world.a2, world.x2, Publisher.objects.create(name="rival-p2"), "rival-")
    populate(world, world.a1, world.x1, world.p1, "our-")
    consoles = {role: world.console(role) for role in MEMBERS} | {
        role: Client() for role in (SUPPLY, PUBLIC_KEY, "nobody")
    }

    def send(role, method, path):
        if path.startswith("/admin"):
            return getattr(consoles[role], method.lower())(path)
        return world.call(method, path, {}, role)

    return send


def is_refused(response):
    return response.status_code in (401, 403) or "/admin/login/" in response.get("Location", "")


def model_of(view):
    return getattr(getattr(view, "model_admin", None) or getattr(view, "cls", None), "model", None)


def records(model, tenant):
    with across_tenants():
        scope = {"tenant": tenant} if hasattr(model, "tenant") else {"pk": tenant.pk}
        return list(model._base_manager.filter(**scope).values_list("pk", flat=True))


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_has_a_rule(route):
    assert any(re.fullmatch(pattern, route) for pattern, _, _ in RULES)


# One test, because the answers to every route are slow to gather and each is checked for both.
def test_each_role_is_let_in_or_refused_and_sees_nothing_of_others(world, outsider, clients):
    wrong = []
    for (route, view), role in product(ROUTES.items(), [*sorted(MEMBERS), SUPPLY, PUBLIC_KEY, "nobody"]):
        _, *allowed = next(rule for rule in RULES if re.fullmatch(rule[0], route))
        model = model_of(view) if "{id}" in route and "rollback" not in route else None
        own = records(model, world.tenant)[-8:] if model else []
        for method, roles in zip(("GET", "POST"), allowed, strict=True):
            if roles is None or (method == "POST" and "delete" in route and role in roles):
                continue
            ids = own if role in roles and role != OPERATOR else own[-1:]
            responses = [clients(role, method, "/" + route.format(id=pk)) for pk in ids or [1]]
            if role in roles:
                is_right = not any(map(is_refused, responses))
            else:
                is_right = all(
                    is_refused(response) or (response.status_code == 404 and "{id}" in route) for response in responses
                )
            leaks = re.compile("their-|Theirs" + ("" if role == OPERATOR else "|rival-"))
            if not is_right or any(leaks.search(response.text) for response in responses):
                wrong.append((method, route, role, [response.status_code for response in responses]))
    assert wrong == []


def test_another_tenants_records_do_not_exist(outsider, clients):
    found = []
    for route, view in ROUTES.items():
        model = model_of(view)
        if "{id}" not in route or "rollback" in route or not model:
            continue
        methods = ("GET", "POST", "PATCH") if route.startswith("api") else ("GET", "POST")
        for pk, method in product(records(model, outsider.tenant)[:1], methods):
            response = clients(OPERATOR, method, "/" + route.format(id=pk))
            if response.status_code not in (403, 404, 405):
                found.append((method, route))
    assert found == []


@pytest.mark.parametrize(
    ("role", "model", "field"),
    [
        (ADVERTISER, "campaign", "budget"),
        (ADVERTISER, "ad", "campaign"),
        (PUBLISHER, "adunit", "app"),
        (PUBLISHER, "app", "publisher"),
    ],
)
def test_autocompletes_offer_only_what_is_yours(clients, role, model, field):
    shown = clients(role, "GET", f"/admin/autocomplete/?app_label=campaigns&model_name={model}&field_name={field}")
    assert shown.json()["results"]
    assert not re.search("their-|rival-", shown.text)


def test_a_budget_that_is_not_yours_reads_as_one_that_does_not_exist(world, outsider):
    world.add_campaign(advertiser=world.a2)  # on the built-in exchange, where our advertiser buys too
    rivals = world.call("GET", f"/api/v1/budgets?advertiser={world.a2.pk}").json()["results"]
    for budget in (rivals[0]["id"], outsider.budget.pk, 10**9):
        response = world.call("POST", "/api/v1/campaigns", {"name": "c", "cpm": 1, "budget": budget}, ADVERTISER)
        assert response.json()["error"]["message"] == f'budget: Invalid pk "{budget}" - object does not exist.'
