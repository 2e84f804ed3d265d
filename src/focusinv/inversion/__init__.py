"""The outer iterations that turn a `problem.Problem` into a `problem.Solution`."""
