"""Impression goals and shares of voice: their curves, their prices, and whether they can be kept."""
