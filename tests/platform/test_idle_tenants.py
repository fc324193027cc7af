"""The beat's tasks look at all tenants at once."""

from datetime import timedelta
from unittest import mock

import pytest
import redis
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from allocation.models import Run
from campaigns import tasks as campaign_tasks
from campaigns.models import Advertiser, Holdout, Placement, Publisher, SavedView, Tenant, User
from campaigns.reports.emails import email_day
from campaigns.tenancy import tenant_scope
from serving.ledger import store
from serving.tasks import synchronize
from ssp_platform.celery import app


def add_idle_tenant(name):
    """It has one of each thing that a task looks after."""
    tenant = Tenant.objects.create(name=name)
    now = timezone.now()
    with tenant_scope(tenant.pk):
        Advertiser.objects.create(name="far from its limit", credit_limit=10**9)
        Advertiser.objects.create(name="at its limit", credit_limit=0)
        Publisher.objects.create(name="p")
        Holdout.objects.create(change="nothing")
        later = email_day(tenant, now) + timedelta(days=2)
        owner = User.objects.create(username=name)
        SavedView.objects.create(user=owner, report="delivery", name="v", question={}, next_email_on=later)
        Run.objects.create(job="solve", trigger="schedule", status="succeeded", as_of=now + timedelta(hours=1))


def queries_of(task):
    """On its second turn, since the first has warnings to raise and months to close."""
    task()
    with CaptureQueriesContext(connection) as queries:
        task()
    return len(queries)


def queries_by_task():
    """Pruning is left out, since its count depends on whose turn of the day it is."""
    app.loader.import_default_modules()
    return {
        name: queries_of(app.tasks[entry["task"]]) for name, entry in app.conf.beat_schedule.items() if name != "prune"
    }


def test_idle_tenants_add_no_queries(empty):
    add_idle_tenant("first")
    with_one = queries_by_task()
    add_idle_tenant("second")
    add_idle_tenant("third")
    assert queries_by_task() == with_one


def test_all_tasks_together_make_under_50_queries_in_5_seconds(empty):
    add_idle_tenant("first")
    turns = {name: max(5 // entry["schedule"], 1) for name, entry in app.conf.beat_schedule.items()}
    assert sum(turns[name] * count for name, count in queries_by_task().items()) < 50


def test_a_sandboxs_spent_budget_costs_no_queries_once_it_is_told(world):
    before = queries_of(campaign_tasks.raise_alerts)
    world.add_campaign(units="0.001")
    assert world.bid() == "budget_spent"
    world.drain()
    assert queries_of(campaign_tasks.raise_alerts) == before


def test_a_round_asks_redis_about_all_tenants_in_one_pipeline(world, outsider):
    synchronize()
    with mock.patch.object(store.client(), "pipeline", wraps=store.client().pipeline) as pipeline:
        synchronize()
    assert pipeline.call_count == 1


def test_one_tenants_broken_key_does_not_stop_the_others_drain(world, outsider):
    world.post({"bid": 1})
    outsider.post({"bid": 1})
    store.client().set(store.Keys(world.tenant.uid).events, "not a stream")
    synchronize()
    with tenant_scope(outsider.tenant.pk):
        assert Placement.objects.count() == 1


@pytest.fixture
def our_node_down(world, monkeypatch):
    down = mock.Mock(**{"pipeline.side_effect": redis.ConnectionError})
    node_of = store.node_of
    monkeypatch.setattr(store, "node_of", lambda key: down if world.tenant.uid in key else node_of(key))


def test_a_node_that_is_down_does_not_stop_the_others_drain(outsider, our_node_down):
    outsider.post({"bid": 1})
    synchronize()
    with tenant_scope(outsider.tenant.pk):
        assert Placement.objects.count() == 1
