import msgspec
from django.utils import timezone

from allocation.engine.rates import Rates
from allocation.models import LearnedRates


def set_show_rates(by_exchange):
    set_rates(Rates(shown_by_exchange={exchange.pk: rate for exchange, rate in by_exchange.items()}))


def set_rates(rates):
    """As if the tenant in scope had learned them."""
    LearnedRates.objects.create(as_of=timezone.now(), content=msgspec.msgpack.encode(rates))
