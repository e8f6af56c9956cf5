"""Experiments: stored trials, statistics and claims."""
