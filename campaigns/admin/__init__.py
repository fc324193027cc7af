from campaigns.admin import (
    access,
    ads,
    bidding,
    budgets,
    buyers,
    campaigns,
    delivery,
    finance,
    keys,
    publishers,
    supply,
    tenants,
)

__all__ = [
    "access",
    "ads",
    "bidding",
    "budgets",
    "buyers",
    "campaigns",
    "delivery",
    "finance",
    "keys",
    "publishers",
    "supply",
    "tenants",
]
