"""Asks exchanges for live bids, and enters them in the auction."""
