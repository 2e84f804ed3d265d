"""The paper's solvers, which project the problem onto a subspace: GKB, RSVD and Lanczos."""
