import base64

import pytest
from django.test import Client
from django.urls import reverse

URL_ENCODED = "application/x-www-form-urlencoded"


@pytest.mark.parametrize(
    ("sent", "problem"),
    [
        ({"data": "username=" + "a" * 2**19, "content_type": URL_ENCODED}, "is larger than the limit of 524,288 bytes"),
        ({"data": {}, "CONTENT_LENGTH": 2**28}, "is larger than the limit of 209,715,200 bytes"),
        ({"data": "a=1&" * 1001, "content_type": URL_ENCODED}, "has more than 1,000 fields"),
        (
            {"data": {"username": "a" * 1_000_001}},
            "has more than 1,000,000 characters of text, and the most in username",
        ),
    ],
    ids=["url-encoded", "files", "fields", "text"],
)
def test_a_form_past_a_limit_is_refused(empty, sent, problem):
    response = Client().post("/admin/login/", **sent)
    assert (response.status_code, response.text) == (413, f"The form {problem}. Go back, and send less.")


def test_a_large_import_comes_back_from_its_preview(world):
    plan = "advertiser,amount,pacing,notes\n" + "".join(f"a2,{n},asap,{'x' * 100_000}\n" for n in range(1, 12))
    sent = {"previewed": base64.b64encode(plan.encode()).decode(), "update": "1"}
    page = world.console().post(reverse("import"), sent)
    assert '<form method="post" enctype="multipart/form-data" class="import">' in page.text
