"""Tracking links, and the billing of what they report."""
