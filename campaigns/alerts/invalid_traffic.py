from collections import defaultdict
from datetime import datetime, timedelta

from django.db.models import Q

from campaigns.alerts.telling import raise_alert
from campaigns.models import Role, Tenant
from campaigns.reports.invalid_traffic import InvalidRow, invalid_rows
from campaigns.rules.tenant import Grant

LATELY = timedelta(hours=2)  # this hour and the last
USUALLY = timedelta(days=7)
FEWEST_EVENTS = 20
JUMP = 3  # times the app's usual share


def warn_of_invalid_traffic(tenant: Tenant, now: datetime) -> None:
    """Once a day at the most, for each app and kind of event."""
    lately = _by_app_and_kind(now - LATELY, now)
    usually = _by_app_and_kind(now - USUALLY, now - LATELY) if lately else {}
    for (app_id, kind), rows in lately.items():
        events = sum(row.events for row in rows)
        share = sum(row.share for row in rows)
        usual_share = sum(row.share for row in usually.get((app_id, kind), ()))
        if events < FEWEST_EVENTS or share < max(tenant.invalid_alert_percent / 100, JUMP * usual_share):
            continue
        commonest = rows[0]
        message = (
            f"{share:.0%} of the {kind}s in {commonest.app} were invalid in the last two hours, against "
            f"{usual_share:.0%} in the week before. The commonest reason for those {events:,} is {commonest.reason}."
        )
        topic = f"invalid:{app_id}:{kind}:{now.astimezone(tenant.zone).date()}"
        raise_alert(tenant, topic, f"invalid traffic in {commonest.app}", message)


def _by_app_and_kind(after: datetime, until: datetime) -> dict[tuple[int, str], list[InvalidRow]]:
    when = Q(
        day__gte=after.date() - timedelta(days=1), hour__gt=after, hour__lte=until
    )  # the index starts with the day
    grouped = defaultdict(list)
    for row in invalid_rows(Grant(Role.OPERATOR), when):
        grouped[row.app_id, row.kind].append(row)
    return grouped
