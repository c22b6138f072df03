"""What the commands print whose work is to write files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dsge._cli.options import Format, show
from dsge.data.origin import NOTE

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


def show_replication(paper: str, out: Path, format: Format, **options: Any) -> None:
    """Replicate a paper, and list its report and each result's main table."""
    from dsge._papers import write_paper

    report, results = write_paper(paper, out, **options)
    tables = {out / f"{stem}.csv": result.title for stem, result in results.items()}
    simulated = any(NOTE in result.notes for result in results.values())
    show_written({report: "The report", **tables}, format, [NOTE] if simulated else [])
