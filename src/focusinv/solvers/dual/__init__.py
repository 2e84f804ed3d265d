"""The smallest model within bounds, found from the dual problem."""
