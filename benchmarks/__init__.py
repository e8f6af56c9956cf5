"""Speed, measured beside a peer or a naive twin in the same run. See docs/benchmarks.md."""
