"""Keeps promises of impressions at the least cost to everything else."""
