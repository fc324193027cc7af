"""A tenant's records, by the names and ids that calls use."""

from collections import defaultdict
from datetime import date

from campaigns.rules.catalog import Catalog, PublisherRule
from campaigns.rules.shares import ShareRule, share_on
from campaigns.rules.targeting import ascii_name
from campaigns.rules.tenant import Rules


class Buyers:
    def __init__(self, rules: Rules) -> None:
        self.exchanges = {exchange.name: exchange for exchange in rules.exchanges}
        self.exchange_names = {exchange.id: exchange.name for exchange in rules.exchanges}
        self.advertisers = {advertiser.name: advertiser for advertiser in rules.advertisers}
        self.advertiser_names = {advertiser.id: advertiser.name for advertiser in rules.advertisers}
        self.bidders = {bidder.id: bidder for bidder in rules.bidders}
        self.seats = {(exchange_id, code): advertiser_id for exchange_id, code, advertiser_id in rules.seats}
        self.credit = {each.id: each.credit for each in rules.advertisers if each.credit is not None}


class Seller:
    """A publisher, as auctions need it."""

    def __init__(self, rule: PublisherRule) -> None:
        self.id = rule.id
        self.paused = rule.paused
        self.blocked_ads = frozenset(rule.blocked_ads)
        self._shares_by_app: defaultdict[int | None, list[ShareRule]] = defaultdict(list)
        for share in rule.shares:
            self._shares_by_app[share.app_id].append(share)
        self._known: dict[tuple[date, int | None], int | None] = {}

    def share(self, day: date, app_id: int | None) -> int | None:
        if (day, app_id) not in self._known:
            self._known[day, app_id] = share_on(day, app_id, self._shares_by_app[None] + self._shares_by_app[app_id])
        return self._known[day, app_id]


class Inventory:
    def __init__(self, catalog: Catalog) -> None:
        self.apps = {ascii_name(bundle): app for app in catalog.apps for bundle in (app.bundle, *app.other_bundles)}
        self.ad_units = {(unit.app_id, unit.tag): unit for unit in catalog.ad_units}
        self.sellers: dict[int | None, Seller] = {rule.id: Seller(rule) for rule in catalog.publishers}
