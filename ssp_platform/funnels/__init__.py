"""“Why is this not serving?”: recent requests, from matching to winning, for a campaign or an ad unit."""
