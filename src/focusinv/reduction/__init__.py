"""From absolute gravity to the Bouguer anomaly."""
