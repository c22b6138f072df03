"""What the commands print whose work is to write files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from dsge._cli.options import Format, show

ListingOption = Annotated[
    Format, Option("--format", help="How to list what was written. table prints the path alone.")
]


def show_written(files: Mapping[Path, str], format: Format, notes: Sequence[str] = ()) -> None:
    """`files` says what each holds. The default prints the first alone, for a script to open."""
    main = next(iter(files))
    if format == Format.table:
        print(main)
        return
    import pandas as pd

    from dsge._output.result import Result

    table = pd.DataFrame({"file": map(str, files), "content": files.values()})
    record = {"out": str(main), "files": table}
    show(Result(f"Wrote {main}", {"files": table}, notes=notes, record=record), format)
