"""The `dsge` command."""

import gc
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from dsge.data.origin import piece_of_work
from dsge.errors import DsgeError, DsgeWarning


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code: 2 for bad input, 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Files are UTF-8 everywhere; a terminal that lacks a character shows its code.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    # A large model is millions of small objects that last, and each full collection visits all.
    gc.set_threshold(100_000)
    with warnings.catch_warnings(), piece_of_work():
        warnings.simplefilter("default", DsgeWarning)
        warnings.showwarning = _show_warning
        try:
            application()(args=arguments, prog_name="dsge")
        except DsgeError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except SystemExit as stop:
            return int(stop.code or 0)
    return 0


def application() -> Any:
    """The command line with every command added."""
    from dsge._cli import commands
    from dsge._cli.app import app

    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}")
    # The one place where the core reaches the papers, which it finds by their folders.
    import_module("dsge._papers.commands").add_commands()
    return app


def _show_warning(message: Warning | str, *origin: Any, **more: Any) -> None:
    text = message.args[0] if isinstance(message, DsgeWarning) else message
    print(f"warning: {text}", file=sys.stderr)
