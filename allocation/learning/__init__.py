"""Learns how often ads are shown, clicked and converted, from the platform's own events."""
