"""Instances: their representation, files, catalogue and generators."""
