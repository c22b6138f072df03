"""The version, where the lowest layer can import it."""

__version__ = "0.2.0"
