"""Symbolic work on a graph of shared subexpressions: lowering, derivatives and programs."""
