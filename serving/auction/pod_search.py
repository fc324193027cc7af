"""Finds the ads that are worth most together, of those that fit a pod."""

from collections import defaultdict
from collections.abc import Hashable
from heapq import nlargest
from typing import NamedTuple

from serving.auction.entrants import Contest, Entrant
from serving.auction.pricing import Market
from serving.auction.stored import StoredOffer
from serving.openrtb.creative import Media

MOST_ADS = 20
LONGEST_POD = 3600  # seconds, for one that states no length
MOST_CONSIDERED = 30  # different ads
MOST_PLANS = 60  # kept at each step of the search
FILLER_WORTH = 1e-3  # so that an ad that earns nothing is still better than an empty slot


class Option(NamedTuple):
    entrant: Entrant
    seconds: int
    worth: float


class Plan(NamedTuple):
    options: tuple[Option, ...] = ()
    worth: float = 0.0


class Break:
    """The imps of one pod. Those that state its length or its number of ads share them; any other is one slot more."""

    def __init__(self, contests: list[Contest]) -> None:
        pods = {
            each.space.number: pod for each in contests if (pod := each.space.pod) and (pod.seconds or pod.most_ads)
        }
        self._sharing = pods.keys()
        self._seconds = min((pod.seconds for pod in pods.values() if pod.seconds), default=LONGEST_POD)
        self._most_ads = min([MOST_ADS, *(pod.most_ads for pod in pods.values() if pod.most_ads)])
        self._takes_several = len(pods) == 1  # several imps that state them are one slot each

    def seconds_of(self, entrant: Entrant) -> int:
        """A video that does not say counts as the longest that its imp allows."""
        if entrant.space.number not in self._sharing:
            return 0
        if isinstance(entrant, StoredOffer):
            is_video = entrant.ad.format == "video"
            declared = entrant.ad.duration
        else:
            is_video = entrant.live.media is Media.VIDEO
            declared = entrant.live.duration
        if not is_video:  # the imp offers a banner too, which would show in place of its videos
            return self._seconds if self._takes_several else 0
        video = entrant.space.imp.video
        allowed = video.longest_allowed if video else None
        return declared or allowed or (1 if self._seconds == LONGEST_POD else self._seconds)

    def usage(self, options: tuple[Option, ...]) -> Hashable | None:
        """All that matters about what they take up. None if it is more than there is."""
        numbers = [option.entrant.space.number for option in options]
        shared_ads = sum(number in self._sharing for number in numbers)
        single_slots = [number for number in numbers if not (self._takes_several and number in self._sharing)]
        seconds = sum(option.seconds for option in options)
        if seconds > self._seconds or shared_ads > self._most_ads or len(set(single_slots)) < len(single_slots):
            return None
        return seconds, shared_ads, frozenset(single_slots)


def options_of(market: Market, pod: Break, contests: list[Contest]) -> list[list[Option]]:
    """An ad may stand for several of the pod's imps. The best ads come first."""
    options: defaultdict[Hashable, list[Option]] = defaultdict(list)
    for entrant in (entrant for contest in contests for entrant in contest.rivals):
        worth = market.worth_of(entrant.candidate) if entrant.candidate else None
        if worth is not None:
            options[identity(entrant)].append(Option(entrant, pod.seconds_of(entrant), max(worth, FILLER_WORTH)))
    return nlargest(MOST_CONSIDERED, options.values(), key=lambda own: max(option.worth for option in own))


def best_plan(pod: Break, options_by_ad: list[list[Option]]) -> Plan:
    """A knapsack: of the plans that take up the same, only the best is kept."""
    plans: dict[Hashable, Plan] = {(): Plan()}
    for options in options_by_ad:
        for plan in list(plans.values()):
            for option in options[:MOST_ADS]:
                longer = Plan((*plan.options, option), plan.worth + option.worth)
                usage = pod.usage(longer.options)
                if usage and (usage not in plans or longer.worth > plans[usage].worth):
                    plans[usage] = longer
        if len(plans) > MOST_PLANS:
            plans = dict(nlargest(MOST_PLANS, plans.items(), key=lambda item: item[1].worth))
    return max(plans.values(), key=lambda plan: plan.worth)


def identity(entrant: Entrant) -> Hashable:
    if isinstance(entrant, StoredOffer):
        return entrant.ad.id
    bid = entrant.live.bid
    return bid.exchange_id, bid.creative_id or bid.number
