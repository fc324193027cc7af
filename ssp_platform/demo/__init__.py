"""Two simulated businesses, for `ssp demo`."""
