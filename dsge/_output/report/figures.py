"""Drawing each figure once, on all cores, for the page and for files."""

import base64
import io
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from dsge._output.result import Result

_SCREEN_DPI, _PRINT_DPI = 150, 200


@dataclass(frozen=True)
class Picture:
    """`files` holds the content of a file by its ending, and `uri` a smaller copy for the page."""

    files: dict[str, bytes]
    uri: str
    inches: tuple[float, float]


def pictures(
    results: Sequence[Result], *, for_print: bool = False, jobs: int | None = None
) -> list[Picture | None]:
    """Each result's figure, if it has one. `for_print` gives a finer PNG, and a PDF too."""
    drawn = [place for place, result in enumerate(results) if result._draw is not None]
    if not drawn:
        return [None] * len(results)
    import matplotlib

    from dsge._output.style import figure_bytes, house_style
    from dsge.estimation.workers import parallel_map

    def render(place: int) -> Picture:
        # Placing titles and panels is half of the cost, and would be done again for each file.
        with house_style(), matplotlib.rc_context({"axes.titley": 1.0}):
            figure = results[place].plot()
            if engine := figure.get_layout_engine():
                engine.execute(figure)
                figure.set_layout_engine(None)
        kinds, dpi = (("png", "pdf"), _PRINT_DPI) if for_print else (("png",), _SCREEN_DPI)
        files = {kind: figure_bytes(figure, kind, dpi) for kind in kinds}
        return Picture(files, _uri(files["png"]), (figure.get_figwidth(), figure.get_figheight()))

    # Elsewhere the workers are threads, which would share matplotlib's settings.
    made = parallel_map(render, drawn, jobs=jobs if sys.platform == "linux" else 1)
    by_place = dict(zip(drawn, made, strict=True))
    return [by_place.get(place) for place in range(len(results))]


def _uri(png: bytes) -> str:
    """A chart has few colours, so a palette makes it three times smaller."""
    from PIL import Image

    stream = io.BytesIO()
    with Image.open(io.BytesIO(png)) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(stream, "png")
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
