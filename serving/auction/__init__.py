"""Matches stored campaigns to an ad space, and prices them as candidates."""
