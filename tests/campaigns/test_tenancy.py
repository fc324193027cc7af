import pytest
from django.apps import apps

from campaigns.models import ApiKey, Exchange, TenantRecord
from campaigns.tenancy import ScopeError
from tests.support.world import World

OUR_MODELS = [model for model in apps.get_models() if model._meta.app_label in ("campaigns", "allocation", "serving")]


@pytest.mark.parametrize("model", [model for model in OUR_MODELS if model.__name__ not in ("Tenant", "User")])
def test_a_query_with_no_tenant_scope_raises(empty, model):
    assert issubclass(model, TenantRecord)
    with pytest.raises(ScopeError):
        model.objects.count()


def test_a_record_cannot_be_made_outside_a_scope(empty):
    World("Ours")
    with pytest.raises(ScopeError):
        Exchange(name="stray").save()


def test_a_scope_sees_only_its_tenant(world, outsider):
    assert list(Exchange.objects.values_list("name", flat=True)) == ["Direct-sold", "x1", "x2"]


def test_a_record_cannot_point_into_another_tenant(world, outsider):
    with pytest.raises(ScopeError, match="another tenant"):
        world.add_budget(outsider.x1, world.a1, 1)
    with pytest.raises(ScopeError):
        outsider.x1.save()


def test_keys_are_stored_only_as_hashes(world):
    secret = world.keys["operator"].rsplit("_", 1)[1]
    assert secret not in str(list(ApiKey.objects.values()))
