"""What the words in a header say about a column, in the languages that agencies use most."""

import re

from dsge.data.cells import plain_letters

_YEAR = "year|years|yr|jahr|annee|ano|anno|jaar|ar|年|年度|暦年|年份|연도"
_QUARTER = "quarter|quarters|qtr|quartal|trimestre|trim|kwartaal|kvartal|四半期|季度|분기"
_MONTH = "month|months|monat|mois|mes|mese|maand|月|月份|월"
_TIME = (
    "dates?|time|periods?|sasdate|yq|ym|yearq|yearqtr|yearmon|yyyy\\w*|qdate|mdate|timeperiod"
    "|periodname|day|datum|zeit|zeitraum|perioden?|fecha|periodo|tid|年月|年月日|時点|期間|日付|時間軸"
)
_FILLERS = "ref|reference|observation|label|code|name|id|calendar|fiscal|end|of|and"
_TIME_WORD = f"(?:{_YEAR}|{_QUARTER}|{_MONTH}|{_TIME})"

TIME = re.compile(rf"(?:(?:{_FILLERS}) )*{_TIME_WORD}(?: (?:{_TIME_WORD}|{_FILLERS}|\d))*")
# These name periods only above numbers that look like periods: q may be Tobin's.
MAYBE_TIME = re.compile(r"[tqm]|obs|per|data|index|")
QUARTER = re.compile(f"{_QUARTER}|q")
MONTH = re.compile(f"{_MONTH}|m")
OTHER_DATE = re.compile(r".*(releas|update|vintage|realtime|publi|revis|\bbase|start|download).*")

VALUE = re.compile(
    r"(obs |observation |data ?)?(value|val)|valeur|wert|valor|valore|waarde|値|v4 \d+"
)
ATTRIBUTE = re.compile(
    r"(.* )?(flags?|status|footnotes?( codes)?|notes?|comments?|annotation|remarks?|symbol|decimals"
    r"|terminated|value q|last update|obs conf|obs com|obs pre break|qual|realtime \w+)"
    r"( \d| flag.*)?|codes"
)
IDENTIFIER = re.compile(r"cdid|idbank|mnemonic|(series|time series) (id|code|key)|データコード")
INDICATOR = re.compile(
    r"na item|series( ?id| code| name)?|variable|indicator( code)?|subject|item|key|idbank|name"
)
CODE = re.compile(r"(.* )?(id|code)|code .*")
KEY = re.compile(rf"{CODE.pattern}|country|region|state|industry|sector|group")
SUMMARY = re.compile(
    r"(grand )?(totals?|sum|average|mean|year|jahr|summe|insgesamt|gesamt|合計|計|平均)\b.*"
)
UNITS = re.compile(r"units?|einheit|unite|unidad|単位")


def says(pattern: re.Pattern[str], text: str) -> bool:
    """Whether a header is one of the pattern's, whatever its case, accents and punctuation."""
    words = re.sub(r"[\W_]+", " ", plain_letters(text[:100])).strip()
    return pattern.fullmatch(words) is not None
