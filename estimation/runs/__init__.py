"""Run folders: what an estimation was given, how far it has come, and what it found."""
