"""Numbers and ranges as they are typed on the command line and in study files. It imports nothing slow."""

import re

# Enough for any oracle's size, and a bound on the digits that a few characters can ask for.
_MAX_EXPONENT = 2000
_POWER = re.compile(r"(-?)(\d{1,2})(?:\^|\*\*)(\d{1,4})([+-]\d{1,30})?")


def brief(value: object, width: int = 60) -> str:
    """The repr of `value` on one line, cut to `width` characters."""
    text = " ".join(repr(value).splitlines())
    return text if len(text) <= width else text[: width - 1] + "…"


def listed(text: str) -> list[str]:
    """The items of a list that commas or spaces separate."""
    return text.replace(",", " ").split()


def integer(text: str) -> int:
    """An integer in decimal, as 0b101 or 0x1f, or as a power such as 2^40 or 2^64-1.

    >>> [integer(text) for text in ("-12", "0x1f", "2^4-1", "-2**3")]
    [-12, 31, 15, -8]
    """
    power = _POWER.fullmatch(text.replace(" ", ""))
    if power and int(power[3]) <= _MAX_EXPONENT:
        return (-1 if power[1] else 1) * int(power[2]) ** int(power[3]) + int(power[4] or 0)
    try:
        return int(text, 0 if text.strip().lower().startswith(("0b", "0x")) else 10)
    except ValueError:
        raise ValueError(f"{brief(text)} is not an integer") from None
