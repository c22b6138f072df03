"""The commands. Each module adds its own, and imports heavy libraries only when one runs."""
