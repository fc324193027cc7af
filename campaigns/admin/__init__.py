from campaigns.admin import access, budgets, buyers, delivery, tenants

__all__ = ["access", "budgets", "buyers", "delivery", "tenants"]
