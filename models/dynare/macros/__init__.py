"""Dynare's macro language, which rewrites a file's text before anything else reads it."""
