"""OpenRTB at the edge: reading requests, and writing bids."""
