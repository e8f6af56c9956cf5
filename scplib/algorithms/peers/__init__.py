"""Other people's solvers behind scplib's interface. Building a model is not timed."""
