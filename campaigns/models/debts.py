"""What advertisers owe. Use the tenant's scope."""

from django.db.models import BigIntegerField, Case, F, OuterRef, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce

from campaigns.models import Advertiser, Credit, Payment
from campaigns.models.rollups import DeliveryByBuyer

WARNING_PERCENT = 80  # of a credit limit

_RECEIVED = Case(When(is_refund=True, then=-F("amount")), default=F("amount"), output_field=BigIntegerField())


def _total(records: QuerySet, owner: str, amount: object) -> Coalesce:
    own = records.filter(**{owner: OuterRef("pk")}).order_by().values(owner)
    return Coalesce(Subquery(own.annotate(sum=Sum(amount)).values("sum")), 0, output_field=BigIntegerField())


def with_settled(advertisers: QuerySet[Advertiser]) -> QuerySet:
    """Adds `settled`: its payments and credits."""
    paid = _total(Payment.objects.all(), "advertiser", _RECEIVED)
    return advertisers.annotate(settled=paid + _total(Credit.objects.all(), "advertiser", "amount"))


def with_debt(advertisers: QuerySet[Advertiser]) -> QuerySet:
    """Adds `settled`, and `owed`, which is negative for one that has paid in advance."""
    billed = _total(DeliveryByBuyer.objects.all(), "advertiser", "spend")
    annotated: QuerySet = with_settled(advertisers).annotate(owed=billed - F("settled"))
    return annotated


def is_near_limit(owed: int, credit_limit: int | None, settled: int) -> bool:
    """An advertiser with a limit of 0 pays in advance, and is near it when little of that is left."""
    if credit_limit is None:
        return False
    room = credit_limit or settled
    return 100 * (credit_limit - owed) <= (100 - WARNING_PERCENT) * room
