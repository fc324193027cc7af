import pytest

from campaigns.models import AdUnit

PAUSE = {"campaigns": {"status": "paused"}}
RESUME = {"campaigns": {"status": "active"}}


@pytest.fixture(params=["budgets", "campaigns", "ads", "apps", "ad-units"])
def record(request, world):
    campaign = world.add_campaign()
    app = world.add_app()
    unit = AdUnit.objects.create(app=app, name="Top", tag="top")
    records = {"budgets": campaign.budget, "campaigns": campaign, "ads": campaign.ad, "apps": app, "ad-units": unit}
    return Record(world, request.param, records[request.param])


class Record:
    def __init__(self, world, route, model):
        self.owner = "publisher" if route in ("apps", "ad-units") else "advertiser"
        self._world = world
        self._route = route
        self._model = model

    def patch(self, role, body):
        return self._world.call("PATCH", f"/api/v1/{self._route}/{self._model.pk}", body, role)

    def pause(self, role):
        return self.patch(role, PAUSE.get(self._route, {"paused": True}))

    def resume(self, role):
        return self.patch(role, RESUME.get(self._route, {"paused": False}))

    def act_in_console(self, role, action):
        page = f"/admin/campaigns/{self._model._meta.model_name}/"
        self._world.console(role).post(page, {"action": action, "_selected_action": self._model.pk})

    @property
    def is_running(self):
        self._model.refresh_from_db()
        return self._model.is_running


def test_its_owner_cannot_lift_it(record):
    record.pause("operator")
    assert "only an operator" in record.resume(record.owner).json()["error"]["message"]


def test_nor_with_the_consoles_action(record):
    record.act_in_console("operator", "pause")
    record.act_in_console(record.owner, "resume")
    assert not record.is_running


def test_nor_by_having_paused_it_first_and_again(record):
    for role in (record.owner, "operator", record.owner):
        record.pause(role)
    record.resume(record.owner)
    assert not record.is_running


def test_once_an_operator_has_lifted_it_the_owner_decides_again(record):
    record.pause("operator")
    record.resume("operator")
    record.pause(record.owner)
    record.resume(record.owner)
    assert record.is_running


def test_an_operators_other_edit_leaves_the_pause_its_owners(record):
    record.pause(record.owner)
    record.patch("operator", {"name": "Renamed"})
    record.resume(record.owner)
    assert record.is_running


@pytest.fixture
def paused_campaign(world):
    campaign = world.add_campaign()
    world.api("PATCH", f"campaigns/{campaign.pk}", {"status": "paused"})
    return campaign


def test_a_campaign_cannot_come_back_by_way_of_a_draft(world, paused_campaign):
    route = f"campaigns/{paused_campaign.pk}"
    world.api("PATCH", route, {"status": "draft"}, "advertiser")
    assert world.refusal("PATCH", route, {"status": "active"}, "advertiser")["field"] == "status"


def test_nor_as_a_copy(world, paused_campaign):
    copy = world.api("POST", f"campaigns/{paused_campaign.pk}/copy", role="advertiser")
    assert world.refusal("PATCH", f"campaigns/{copy['id']}", {"status": "active"}, "advertiser")["field"] == "status"


def test_nor_by_a_bulk_edit(world, paused_campaign):
    edit = {"action": "bulk_edit", "_selected_action": paused_campaign.pk, "confirmed": 1, "status": "active"}
    assert "only an operator" in world.console("advertiser").post("/admin/campaigns/campaign/", edit).text


def test_a_paused_ad_unit_cannot_give_up_its_tag(world):
    route = f"ad-units/{AdUnit.objects.create(app=world.add_app(), name='Top', tag='top').pk}"
    world.api("PATCH", route, {"paused": True})
    assert "only an operator" in world.refusal("PATCH", route, {"tag": "other"}, "publisher")["message"]
