"""The tenant's rates and knowledge in the database. Use the tenant's scope."""

from msgspec import Raw, msgpack

from allocation.engine.rates import Rates
from allocation.learning.factors import Factors
from allocation.learning.knowledge import Knowledge
from allocation.models import LearnedRates, LearnerState
from campaigns.units.instants import to_datetime, to_instant


def stored_rates() -> bytes:
    content = LearnedRates.objects.values_list("content", flat=True).first()
    return bytes(content) if content else msgpack.encode(Rates())


def decode_rates(content: bytes) -> Rates:
    if _is_version_1(content):
        return msgpack.decode(content, type=Factors).rates()
    return msgpack.decode(content, type=Rates)


def _is_version_1(content: bytes) -> bool:
    return "click" in msgpack.decode(content, type=dict[str, Raw])


def stored_knowledge() -> Knowledge:
    if state := LearnerState.objects.first():
        return msgpack.decode(state.content, type=Knowledge)
    rates = LearnedRates.objects.first()
    if rates and _is_version_1(bytes(rates.content)):
        return msgpack.decode(rates.content, type=Factors).knowledge(to_instant(rates.as_of))
    return Knowledge()


def store_knowledge(knowledge: Knowledge, now: int) -> None:
    """Its rates are published, if they have changed."""
    LearnerState.objects.update_or_create(defaults={"content": msgpack.encode(knowledge)})
    record = LearnedRates.objects.first() or LearnedRates()
    record.as_of = to_datetime(now)
    content = msgpack.encode(knowledge.rates())
    if bytes(record.content) == content:
        record.save_base(update_fields=["as_of"])
    else:
        record.content = content
        record.save()
