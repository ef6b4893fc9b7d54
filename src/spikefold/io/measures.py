"""Units of length, angle and time, in their usual spellings."""

import re
import unicodedata

CENTIMETRES_PER = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4, "in": 2.54}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_SPELLINGS = {
    "m": "m|met(er|re)s?",
    "cm": "cms?|centi-?met(er|re)s?",
    "mm": "mm|milli-?met(er|re)s?",
    "um": "[uμ]m|micro-?met(er|re)s?|microns?",
    "in": "in|inch(es)?",
    "px": "px|pix|pixels?",
    "deg": "°|deg.*",
    "rad": "rads?|radians?",
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|milli-?seconds?",
    "us": "[uμ]s|[uμ]secs?|micro-?seconds?",
    "ns": "ns|nano-?seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "samples": "samples?|frames?",
}


def symbol(unit: str) -> str | None:
    """The short name of a unit such as "Millimetres", "[ms]" or "meters (m)"; None if unknown."""
    word = unicodedata.normalize("NFKC", unit).casefold().strip()
    word = re.sub(r"(?<=.)\s*[(\[].*", "", word).strip("()[]. ")
    return next((name for name, words in _SPELLINGS.items() if re.fullmatch(words, word)), None)


def words(name: str) -> list[str]:
    """noseX, nose.x and "Nose X (px)" are all nose and x."""
    spaced = re.sub(r"(?<=[a-z\d])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def time_unit_in(name: str, others: list[str]) -> str:
    """The unit that a column of times has in its name: a symbol, other text in brackets, or ""."""
    if bracket := re.search(r"[(\[](.*)[)\]]$", name):
        return symbol(bracket[1]) or bracket[1]
    *stem, last = words(name) or [""]
    if last == "min" and [*stem, "max"] in map(words, others):
        return ""
    if stem and (unit := symbol(last)) in (*SECONDS_PER, "samples"):
        return str(unit)
    # start_frame and frame_start count frames; frame_time does not.
    timed = any(re.fullmatch(r"t|ts|time.*|stamps?", word) for word in [*stem, last])
    return "samples" if not timed and "samples" in map(symbol, stem) else ""


def is_unit(cell: str) -> bool:
    """Whether a cell under a column's name gives its unit, such as cm/s or [V]."""
    other = re.fullmatch(r"[(\[].*[)\]]|%|#|hz|[mµu]?v|a\.?u\.?|counts?", cell, re.I)
    return bool(other or symbol(re.split("[/²^]", cell)[0]))
