"""The paper's 3 × 2 × 2 experiment, on generated data."""
