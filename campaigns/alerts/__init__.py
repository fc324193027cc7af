"""Finds what operators should know soon, and tells them. Use the tenant's scope."""
