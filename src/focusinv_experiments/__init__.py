"""The paper's cases, figures and claims, and the benchmarks. focusinv never imports this."""
