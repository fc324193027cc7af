from campaigns.models.access import ApiKey, Member, Role, User
from campaigns.models.base import PendingChange, PublishedRecord, TenantRecord
from campaigns.models.budgets import Budget
from campaigns.models.buyers import Advertiser, Exchange
from campaigns.models.delivery import Delivery, Placement, Rejections
from campaigns.models.slots import ListedPeriod, SlotRule
from campaigns.models.tenants import Tenant

__all__ = [
    "Advertiser",
    "ApiKey",
    "Budget",
    "Delivery",
    "Exchange",
    "ListedPeriod",
    "Member",
    "PendingChange",
    "Placement",
    "PublishedRecord",
    "Rejections",
    "Role",
    "SlotRule",
    "Tenant",
    "TenantRecord",
    "User",
]
