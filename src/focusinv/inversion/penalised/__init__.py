"""The styles that minimise a penalty within the bounds: compact, smooth and blocky."""
