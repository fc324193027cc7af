"""Allocation problems as folders of CSV files, and generators of them."""
