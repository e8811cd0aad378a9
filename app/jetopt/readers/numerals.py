"""Numbers in the spellings that Arrow refuses."""

import re

# Fortran writes 1.5D+03, and drops the letter from an exponent of three digits.
FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}$))")


def number(text: str, whole: bool = False) -> float:
    """Parse one number, such as `1.5D+03` or `−2`, or an integer if `whole`. Raises ValueError."""
    if "_" in text:  # Python would read 1_0 as 10.
        raise ValueError(text)
    text = FORTRAN_EXPONENT.sub("e", text.replace("−", "-"))
    if whole and text.lstrip("+-").isdigit():
        return int(text)
    if whole and not float(text).is_integer():
        raise ValueError(text)
    return float(text)
