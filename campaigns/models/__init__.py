from campaigns.models.access import ApiKey, Invitation, Member, User
from campaigns.models.ads import Ad
from campaigns.models.alerts import Alert
from campaigns.models.archive import EveryAdHour, EveryBudgetHour, EveryDetail, PackedTotals
from campaigns.models.base import AuditEntry, PendingChange, PublishedRecord, TenantRecord
from campaigns.models.bidding import BidderCalls, Deal, Seat
from campaigns.models.budgets import Budget
from campaigns.models.buyers import Advertiser, Exchange
from campaigns.models.campaigns import Campaign
from campaigns.models.delivery import AdDelivery, Delivery, Event, Placement, PromiseDay, Rejections
from campaigns.models.earnings import AppDelivery, InvalidTraffic, LiveAdPlacements
from campaigns.models.holdouts import Holdout, HoldoutBucket
from campaigns.models.import_columns import ImportColumn
from campaigns.models.kept_uploads import KeptUpload
from campaigns.models.packs import OpenLinks, RecordPack
from campaigns.models.payables import ClosedMonth, Payout, Statement
from campaigns.models.publishers import AdBlock, Publisher, RevenueShare
from campaigns.models.receivables import Credit, CreditLine, Payment
from campaigns.models.roles import Role
from campaigns.models.rollups import (
    DeliveryByAd,
    DeliveryByAdAndDevice,
    DeliveryByBuyer,
    DeliveryByHour,
    DeliveryByInventory,
    DeliveryByPublisher,
    DeliveryDetail,
)
from campaigns.models.saved_views import SavedView
from campaigns.models.slots import ListedPeriod, SlotRule
from campaigns.models.supply import AdUnit, App, CurrencyRate, UnknownAdUnit
from campaigns.models.tenants import Tenant
from campaigns.models.traffic import Latency, Notices, Requests, RequestSample, ViewingEvent

__all__ = [
    "Ad",
    "AdBlock",
    "AdDelivery",
    "AdUnit",
    "Advertiser",
    "Alert",
    "ApiKey",
    "App",
    "AppDelivery",
    "AuditEntry",
    "BidderCalls",
    "Budget",
    "Campaign",
    "ClosedMonth",
    "Credit",
    "CreditLine",
    "CurrencyRate",
    "Deal",
    "Delivery",
    "DeliveryByAd",
    "DeliveryByAdAndDevice",
    "DeliveryByBuyer",
    "DeliveryByHour",
    "DeliveryByInventory",
    "DeliveryByPublisher",
    "DeliveryDetail",
    "Event",
    "EveryAdHour",
    "EveryBudgetHour",
    "EveryDetail",
    "Exchange",
    "Holdout",
    "HoldoutBucket",
    "ImportColumn",
    "InvalidTraffic",
    "Invitation",
    "KeptUpload",
    "Latency",
    "ListedPeriod",
    "LiveAdPlacements",
    "Member",
    "Notices",
    "OpenLinks",
    "PackedTotals",
    "Payment",
    "Payout",
    "PendingChange",
    "Placement",
    "PromiseDay",
    "PublishedRecord",
    "Publisher",
    "RecordPack",
    "Rejections",
    "RequestSample",
    "Requests",
    "RevenueShare",
    "Role",
    "SavedView",
    "Seat",
    "SlotRule",
    "Statement",
    "Tenant",
    "TenantRecord",
    "UnknownAdUnit",
    "User",
    "ViewingEvent",
]
