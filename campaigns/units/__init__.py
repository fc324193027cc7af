"""Money, time and names, and the strict text that programs send them as."""
