"""Pickling a result whole. Its figure is drawn by a closure, which `pickle` alone refuses."""

import io
import pickle
from typing import Any

import cloudpickle


def reduced(value: object, kind: type) -> tuple[Any, ...]:
    """What `__reduce_ex__` returns for a `value` of a class `kind` that holds closures."""

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            # Going through the class's own method again would never end.
            if isinstance(item, kind):
                return object.__reduce_ex__(item, pickle.DEFAULT_PROTOCOL)
            return super().reducer_override(item)

    stream = io.BytesIO()
    Pickler(stream).dump(value)
    return pickle.loads, (stream.getvalue(),)
