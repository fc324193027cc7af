from campaigns.admin import access, ads, budgets, buyers, campaigns, delivery, supply, tenants

__all__ = ["access", "ads", "budgets", "buyers", "campaigns", "delivery", "supply", "tenants"]
