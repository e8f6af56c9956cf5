"""Slow, obvious versions of the methods, written from the papers."""
