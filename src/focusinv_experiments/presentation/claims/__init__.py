"""The paper's conclusions, each judged from the runs."""
