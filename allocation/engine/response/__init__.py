"""Predicts clicks and conversions, and learns from those that came."""
