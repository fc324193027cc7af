"""Which keys each role may make."""

from django.core.exceptions import ValidationError

from campaigns.access.visibility import party_id
from campaigns.models import ApiKey, Role
from campaigns.rules.tenant import Grant


def key_roles(maker: Grant) -> list[str]:
    if maker.role == Role.OPERATOR:
        return Role.values
    return [maker.role, Role.SUPPLY.value] if maker.role == Role.PUBLISHER else [maker.role]


def confine_key(key: ApiKey, maker: Grant) -> None:
    """A party's new key acts for that party, or for one of its apps."""
    if maker.role == Role.OPERATOR:
        return
    if key.role not in key_roles(maker):
        raise ValidationError({"role": f"This key can make only {' or '.join(key_roles(maker))} keys."})
    if key.role != Role.SUPPLY:
        setattr(key, f"{maker.role}_id", party_id(maker))
    elif not key.app_id:
        raise ValidationError({"app": "Choose the app that this key is for."})
