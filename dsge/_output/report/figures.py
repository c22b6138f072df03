"""Drawing each figure once, on all cores, for the page and for files."""

import base64
import io
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from dsge._output.result import Result

_DPI = 200


@dataclass(frozen=True)
class Picture:
    """`files` holds the content of a file by its ending, and `uri` a smaller copy for the page."""

    files: dict[str, bytes]
    uri: str
    inches: tuple[float, float]


def pictures(
    results: Sequence[Result], *, pdf: bool = False, jobs: int | None = None
) -> list[Picture | None]:
    """Each result's figure, if it has one."""
    drawn = [place for place, result in enumerate(results) if result._draw is not None]
    if not drawn:
        return [None] * len(results)
    from dsge._output.style import figure_bytes
    from dsge.estimation.workers import parallel_map

    def render(place: int) -> Picture:
        figure = results[place].plot()
        files = {"png": figure_bytes(figure, "png", _DPI)}
        if pdf:
            figure.set_layout_engine(None)  # The layout is found, and is half of the cost.
            files["pdf"] = figure_bytes(figure, "pdf")
        return Picture(files, _uri(files["png"]), (figure.get_figwidth(), figure.get_figheight()))

    # Elsewhere the workers are threads, which would share matplotlib's settings.
    made = parallel_map(render, drawn, jobs=jobs if sys.platform == "linux" else 1)
    return [dict(zip(drawn, made, strict=True)).get(place) for place in range(len(results))]


def _uri(png: bytes) -> str:
    """A chart has few colours, so a palette makes it three times smaller."""
    from PIL import Image

    stream = io.BytesIO()
    with Image.open(io.BytesIO(png)) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(stream, "png")
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
