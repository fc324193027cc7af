"""Chooses the ads that step in where the ledger refuses one of a pod's first choices.

A stand-in is no longer than its first choice, and stands in one slot only. So whichever ads the ledger places, the pod
is never overfilled and shows no ad twice. It is also unlike all that stand in the other slots, except as a last resort.
"""

from serving.auction.entrants import Entrant
from serving.auction.pod_field import Field, Option
from serving.auction.pod_search import as_set
from serving.auction.pricing import PricedBid


class _Slot:
    def __init__(self, field: Field, first: Option, chosen: list[Option], spares: list[Option]) -> None:
        self.options = [first]
        self._field = field
        self._first = first
        self._others = as_set(option.ad for option in chosen if option is not first)  # all that stand in other slots
        self.is_a_repeat = not self.keeps_apart(first)
        self._to_prefer = {each.ad for each in spares if each.worth and self.fits(each) and self.keeps_apart(each)}

    def fits(self, option: Option) -> bool:
        is_for_this_imp = option.entrant.space is self._first.entrant.space
        return is_for_this_imp and option.usage.seconds <= self._first.usage.seconds

    def keeps_apart(self, option: Option) -> bool:
        return not self._field.unwanted[option.ad] & self._others

    def takes_as_last_resort(self, option: Option) -> bool:
        """The policy ranks a slot by worth. So every separated ad that fits must stand here, and be worth no less."""
        if self._field.forbidden[option.ad] & self._others:
            return False
        if not option.worth:  # it stands only for the ledger to say why it cannot be placed
            return self.is_a_repeat
        return self._to_prefer <= {option.ad} and all(option.worth <= each.worth for each in self.options)

    def note(self, option: Option, slot: "_Slot") -> None:
        if slot is self:
            self.options.append(option)
            self._to_prefer.discard(option.ad)
        else:
            self._others |= 1 << option.ad


def with_stand_ins(field: Field, chosen: list[Option], *, is_whole_request: bool) -> list[list[Entrant]]:
    """For each chosen ad, it and its stand-ins."""
    taken = {option.ad for option in chosen}
    spares = [option for own in field.options for option in own if option.ad not in taken and _can_win_alone(option)]
    slots = [_Slot(field, first, chosen, spares) for first in chosen]
    # The ledger puts an ad that fills another space behind its stand-ins, and a last resort would then go first.
    open_to_repeats = [slot for slot in slots if is_whole_request or slot.is_a_repeat]
    for option in spares:
        if option.ad in taken:
            continue
        roomy = [slot for slot in slots if slot.fits(option)]
        willing = [slot for slot in roomy if slot.keeps_apart(option)]
        willing += [slot for slot in roomy if slot in open_to_repeats and slot.takes_as_last_resort(option)]
        if not willing:
            continue
        emptiest = min(willing, key=lambda slot: (len(slot.options), slots.index(slot)))
        for slot in slots:
            slot.note(option, emptiest)
        taken.add(option.ad)
    return [[option.entrant for option in slot.options] for slot in slots]


def _can_win_alone(option: Option) -> bool:
    return not isinstance(option.entrant, PricedBid) or option.entrant.live.bid.group is None
