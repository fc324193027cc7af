import gc
import json

import pytest
from django.test import RequestFactory

from ssp_platform.wsgi import application

BODIES = {
    "/api/v1/placements": {"offers": [{"exchange": "x1", "advertiser": "a1", "bid": 1}]},
    "/openrtb2/auction": {
        "id": "r",
        "imp": [{"id": "1", "banner": {"w": 320, "h": 50}}],
        "app": {"bundle": "com.game"},
    },
}


@pytest.mark.parametrize("path", BODIES)
def test_a_serving_call_leaves_nothing_for_the_garbage_collector(world, path):
    world.change(world.tenant, sandbox=False)
    world.add_campaign()
    statuses, headers = [], {"Authorization": f"Bearer {world.keys['operator']}"}
    first, *others = (
        RequestFactory().post(path, json.dumps(BODIES[path]), "application/json", headers=headers).environ
        for _ in range(50)
    )
    application(first, lambda *answer: None)
    gc.collect()
    gc.disable()
    try:
        for environ in others:
            application(environ, lambda status, headers: statuses.append(status))
        assert (set(statuses), gc.collect() < len(others)) == ({"200 OK"}, True)
    finally:
        gc.enable()
