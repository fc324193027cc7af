"""Who is acting, and how a change to a record reads in the audit log."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import models

from campaigns.models.fields import BalanceField, MoneyField
from campaigns.units.money import editable_micros

LONGEST_VALUE = 300
_UNLOGGED = {
    "id",
    "tenant",
    "uid",
    "digest",
    "content",
    "icon_size",
    "may_overlap",
    "created_at",
    "rows",
    "was_approved",
    "is_review_told",
}
_actor: ContextVar[str] = ContextVar("actor", default="")
_role: ContextVar[str] = ContextVar("role", default="")

Changes = dict[str, list[str]]  # the old and the new value, by field


@contextmanager
def acting_as(name: str, role: str = "") -> Iterator[None]:
    actor_token = _actor.set(name)
    role_token = _role.set(role)
    try:
        yield
    finally:
        _actor.reset(actor_token)
        _role.reset(role_token)


def actor() -> str:
    """Blank for the platform's own work, which is not logged."""
    return _actor.get()


def acting_role() -> str:
    """Blank for the platform's own work."""
    return _role.get()


def logged_values(record: models.Model) -> dict[str, Any]:
    return {
        field.name: getattr(record, field.attname)
        for field in record._meta.concrete_fields
        if field.name not in _UNLOGGED
    }


def changes(model: type[models.Model], old: Mapping[str, Any], new: Mapping[str, Any]) -> Changes:
    found = {}
    for name in new or old:
        if name in _UNLOGGED:
            continue
        field = model._meta.get_field(name)
        if old.get(name) == new.get(name):
            continue
        before = _text(field, old.get(name))
        after = _text(field, new.get(name))
        if before != after:
            found[name] = [before[:LONGEST_VALUE], after[:LONGEST_VALUE]]
    return found


def _text(field: Any, value: Any) -> str:
    if value and field.name == "bidder_authorization":
        return f"a secret of {len(value)} characters"
    if field.is_relation and isinstance(value, int):
        return str(field.related_model._base_manager.filter(pk=value).first() or value)
    if isinstance(field, MoneyField | BalanceField) and isinstance(value, int):
        return editable_micros(value)
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True) if value else ""
    return "" if value is None else str(value)
