"""The paper's figures and the added ones. Each function turns results into a Figure."""
