import io
import sys
import threading

import pytest

from dsge import _steps


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.written = lambda: is_terminal, threading.Event()

    def write(self, text):
        if text.startswith("Inner"):
            self.written.set()
        return super().write(text)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_step_is_named_on_a_terminal_alone_and_then_cleared(monkeypatch, is_terminal):
    screen = Screen(is_terminal)
    for name in ("stderr", "__stderr__"):
        monkeypatch.setattr(sys, name, screen)
    monkeypatch.setattr(_steps, "_SECONDS_BETWEEN_LINES", 0.001)
    with _steps.long_step("Outer"), _steps.long_step("Inner"):
        assert screen.written.wait(30 if is_terminal else 0.05) == is_terminal
    last = screen.getvalue().removesuffix("\r").split("\r")[-1]
    assert last.isspace() if is_terminal else not screen.getvalue()
