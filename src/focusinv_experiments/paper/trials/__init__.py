"""Small experiments that test why a result differs from the paper's."""
