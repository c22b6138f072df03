"""`dsge assignment` and `dsge replicate burstein-morales-vogel`."""

from dsge._cli.commands.assignment import accounting, experiments, paper

__all__ = ["accounting", "experiments", "paper"]
