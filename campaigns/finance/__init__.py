"""Money after it has been billed: statements, payouts, payments and credits. Use the tenant's scope."""
