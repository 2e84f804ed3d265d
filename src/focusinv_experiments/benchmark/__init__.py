"""Speed and accuracy, measured against other programs and against our own targets."""
