"""The parts of summary.md that check our own results. Each gives its heading and its blocks."""
