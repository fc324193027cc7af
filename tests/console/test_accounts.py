import json
import re

from django.core import mail
from django.test import Client

from campaigns.models import Member, User
from tests.support.live import ssp

PASSWORD = "a long enough phrase"


def log_in(username, password):
    return Client().post("/admin/login/?next=/admin/", {"username": username, "password": password}).status_code


def invite(world):
    return world.call(
        "POST", "/api/v1/invitations", {"email": "new@a.test", "role": "advertiser", "advertiser": world.a2.pk}
    ).json()["link"]


def test_an_invitation_makes_a_member_once(world):
    link = invite(world)
    assert link in mail.outbox[0].body
    assert Client().post(link, {"username": "new", "password1": PASSWORD, "password2": PASSWORD}).status_code == 302
    assert (Member.objects.get(user__username="new").advertiser, Client().get(link).status_code) == (world.a2, 404)


def test_account_pages_have_the_colours_that_make_their_buttons_visible(world):
    for client in (Client(), world.console()):
        for link in (invite(world), "/accounts/password-reset/", "/accounts/password-reset/a/b/"):
            assert "--color-primary-600:" in client.get(link).text


def test_a_person_in_two_tenants_switches_between_them(world, outsider):
    person = outsider.console()
    person.post(invite(world))
    assert "their-" not in person.get("/admin/campaigns/advertiser/").text
    person.post("/admin/switch-tenant/", {"tenant": outsider.tenant.pk})
    assert "their-a1" in person.get("/admin/campaigns/advertiser/").text
    assert world.console().post("/admin/switch-tenant/", {"tenant": outsider.tenant.pk}).status_code == 404


def test_logins_are_throttled(empty):
    User.objects.create_user("someone", password=PASSWORD)
    assert [log_in("someone", password) for password in ["wrong"] * 5 + [PASSWORD]] == [200] * 4 + [429] * 2


def test_a_password_is_reset_by_email(empty):
    User.objects.create_user("someone", "someone@a.test", "forgotten", is_staff=True)
    browser = Client()
    browser.post("/accounts/password-reset/", {"email": "someone@a.test"})
    form = browser.get(re.search(r"http\S+", mail.outbox[0].body)[0])["Location"]
    browser.post(form, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    assert log_in("someone", PASSWORD) == 302


def test_an_administrator_creates_a_tenant_with_its_first_operator(empty):
    browser = Client()
    browser.force_login(User.objects.create_superuser("root"), "django.contrib.auth.backends.ModelBackend")
    form = {"name": "New", "operator_email": "first@a.test", "currency": "EUR", "time_zone": "Europe/Oslo"}
    assert "/accounts/invitation/" in browser.post("/admin/campaigns/tenant/add/", form).text
    made = json.loads(ssp("createtenant", "Newer", "--operator", "second").stdout)
    assert (
        Client().get("/api/v1/tenant", headers={"Authorization": f"Bearer {made['operator_key']}"}).json()["name"]
        == "Newer"
    )
