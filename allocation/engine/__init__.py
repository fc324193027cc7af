"""The model, heuristics and policies, in plain Python and NumPy. Money is micros; time is Unix microseconds."""
