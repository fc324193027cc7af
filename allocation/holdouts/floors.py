"""The floors that have been learned, by name. Use the tenant's scope."""

from typing import NamedTuple

from allocation.learning.stored import decode_rates, stored_rates
from campaigns.models import AdUnit, App


class FloorRow(NamedTuple):
    app: str
    ad_unit: str
    format: str
    country: str
    floor: int  # gross, per thousand


def floor_rows() -> list[FloorRow]:
    floors = decode_rates(stored_rates()).floors
    app_ids = [segment.app for segment in floors if isinstance(segment.app, int)]
    apps: dict[int | str, str] = dict(App.objects.filter(pk__in=app_ids).values_list("pk", "name"))
    units = AdUnit.objects.filter(pk__in=[segment.ad_unit_id for segment in floors])
    unit_names: dict[int | None, str] = dict(units.values_list("pk", "name"))
    return sorted(
        FloorRow(
            app=apps.get(segment.app, str(segment.app)),
            ad_unit=unit_names.get(segment.ad_unit_id, ""),
            format=segment.format,
            country=segment.country,
            floor=floor,
        )
        for segment, floor in floors.items()
    )
