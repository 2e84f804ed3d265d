"""The data's standard deviations, and outliers."""
