"""The console's pages that draw on every package."""
