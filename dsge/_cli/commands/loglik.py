"""The command that evaluates the likelihood once."""

from dsge._cli import reading
from dsge._cli.app import app
from dsge._cli.options import (
    DataArgument,
    DefineOption,
    Format,
    FormatOption,
    ModelArgument,
    SetOption,
    load_model,
    show,
)


@app.command()
def loglik(
    model: ModelArgument,
    data: DataArgument,
    first: reading.FirstOption = None,
    last: reading.LastOption = None,
    presample: reading.PresampleOption = 0,
    diffuse: reading.DiffuseOption = False,
    settings: SetOption = None,
    defines: DefineOption = None,
    join: reading.JoinOption = None,
    sheet: reading.SheetOption = None,
    frequency: reading.FrequencyOption = None,
    decimal: reading.DecimalOption = None,
    dates: reading.DatesOption = None,
    encoding: reading.EncodingOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Print the log likelihood and the log prior."""
    from dsge._api.likelihood import log_likelihood

    loaded = load_model(model, settings, defines)
    source = reading.data_source(data, join, sheet, frequency, decimal, dates, encoding)
    show(
        log_likelihood(
            loaded, source, first=first, last=last, presample=presample, diffuse=diffuse
        ),
        format,
    )
