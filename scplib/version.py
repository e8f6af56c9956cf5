"""The release, for the modules that `scplib` itself imports."""

VERSION = "0.4.0"
