"""Imports campaigns and budgets from a CSV or XLSX file."""
