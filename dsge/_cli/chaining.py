"""Steps that several commands share, each bringing its own arguments and options."""

import functools
import inspect
from collections.abc import Callable
from typing import Any


def after(*steps: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Run `steps` before a command, and add their options to its own.

    Each function but the first receives the result of the one before as its first argument.
    """

    def chain(command: Callable[..., None]) -> Callable[..., None]:
        functions = [*steps, command]
        wanted = [
            list(inspect.signature(function).parameters.values())[min(place, 1) :]
            for place, function in enumerate(functions)
        ]

        @functools.wraps(command)
        def run(**given: Any) -> None:
            result: tuple[Any, ...] = ()
            for function, own in zip(functions, wanted, strict=True):
                result = (function(*result, **{one.name: given[one.name] for one in own}),)

        # The help lists the first step's required arguments, and then the command's own options.
        leading = wanted[0][:1] + [one for one in wanted[0] if one.default is one.empty]
        merged = {one.name: one.replace(kind=one.KEYWORD_ONLY) for own in wanted for one in own}
        merged = {one.name: merged[one.name] for one in leading + wanted[-1]} | merged
        run.__signature__ = inspect.Signature(list(merged.values()))  # type: ignore[attr-defined]
        run.__annotations__ = {name: one.annotation for name, one in merged.items()}
        return run

    return chain
