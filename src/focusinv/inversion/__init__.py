"""From a `problem.Problem` to a model. `choice` picks the algorithm, and `protocol` runs it."""
