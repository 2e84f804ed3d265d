"""The paper's tables, with its numbers beside ours."""
