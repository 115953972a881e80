"""The version, where the lowest layer can read it."""

VERSION = "0.2.0"
