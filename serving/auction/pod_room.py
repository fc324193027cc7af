"""How much a pod has room for, and how much of it an ad takes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from serving.auction.entrants import Entrant
from serving.auction.spaces import Space
from serving.auction.stored import StoredOffer
from serving.openrtb.creative import Media

MOST_ADS = 20
LONGEST_POD = 3600  # seconds, for one that states no length


class Usage(NamedTuple):
    seconds: int = 0
    shared_ads: int = 0
    slots: int = 0  # one bit for each imp that takes a single ad


class Break:
    """The imps of one pod. Those that state its length or its number of ads share them; any other is one slot more."""

    def __init__(self, spaces: list[Space]) -> None:
        self.spaces = spaces
        pods = {space.number: pod for space in spaces if (pod := space.pod) and (pod.seconds or pod.most_ads)}
        self._sharing = pods.keys()
        self._seconds = min((pod.seconds for pod in pods.values() if pod.seconds), default=LONGEST_POD)
        self._most_ads = min([MOST_ADS, *(pod.most_ads for pod in pods.values() if pod.most_ads)])
        self._takes_several = len(pods) == 1  # several imps that state them are one slot each

    def usage_of(self, entrant: Entrant) -> Usage:
        number = entrant.space.number
        if number not in self._sharing:
            return Usage(slots=1 << number)
        return Usage(self._seconds_of(entrant), 1, 0 if self._takes_several else 1 << number)

    def added(self, used: Usage, more: Usage) -> Usage | None:
        """None if it is more than there is."""
        seconds = used.seconds + more.seconds
        shared_ads = used.shared_ads + more.shared_ads
        if seconds > self._seconds or shared_ads > self._most_ads or used.slots & more.slots:
            return None
        return Usage(seconds, shared_ads, used.slots | more.slots)

    def holds(self, usages: Iterable[Usage]) -> bool:
        used: Usage | None = Usage()
        for usage in usages:
            used = used and self.added(used, usage)
        return used is not None

    def is_as_full(self, used: Usage, other: Usage) -> bool:
        if used.shared_ads < other.shared_ads or used.slots.bit_count() < other.slots.bit_count():
            return False
        is_sold_by_time = self._takes_several and self._seconds < LONGEST_POD and used.shared_ads < self._most_ads
        return not is_sold_by_time or used.seconds >= other.seconds

    def _seconds_of(self, entrant: Entrant) -> int:
        """A video that does not say counts as the longest that its imp allows."""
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


def breaks_of(spaces: Iterable[Space]) -> list[Break]:
    pods: defaultdict[str | int, list[Space]] = defaultdict(list)
    for space in spaces:
        if pod := space.pod:
            pods[pod.id or space.number].append(space)
    return list(map(Break, pods.values()))
