"""Other people's solvers behind scplib's interface, for comparisons. Building a model is not timed."""
