"""Tries a change beside the old setting, and withdraws it if it loses."""
