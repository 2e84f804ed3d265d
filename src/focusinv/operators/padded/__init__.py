"""G for a tensor mesh whose columns differ in width, such as a core with growing padding."""
