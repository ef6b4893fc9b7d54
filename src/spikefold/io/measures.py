"""Units of length, angle and time, in their usual spellings."""

import re
import unicodedata

CENTIMETRES_PER = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4, "in": 2.54, "ft": 30.48}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_SPELLINGS = {
    "m": "m|met(er|re)s?",
    "cm": "cms?|centi-?met(er|re)s?",
    "mm": "mm|milli-?met(er|re)s?",
    "um": "[uμ]m|micro-?met(er|re)s?|microns?",
    "in": "in|inch(es)?",
    "ft": "ft|feet",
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


def _bracketed(name: str) -> str | None:
    """The unit in "time (in ms, aligned)", or else the brackets' text."""
    if not (found := re.search(r"[(\[](.*)[)\]]$", name)):
        return None
    return symbol(re.sub(r"^in (?=\w)|(,| since| from) \D*$", "", found[1])) or found[1]


def unit_in(name: str, others: list[str]) -> str:
    """The known unit that ends a name such as x_m, xPixels or "x (feet)", or ""."""
    if (text := _bracketed(name)) is not None:
        return symbol(text) or ""
    *stem, last = words(name) or [""]
    # Beside x_l and x_r, x_m is the middle. x_feet is a body part, and x_in no length.
    letters = {w[-1] for w in map(words, others) if w and w[:-1] == stem and len(w[-1]) == 1}
    if not stem or last in ("in", "feet") or (last == "m" and len(letters) > 1):
        return ""
    unit = symbol(last) or ""
    return unit if unit in (*CENTIMETRES_PER, "px", "deg", "rad", "ms", "us", "ns") else ""


def time_unit_in(name: str, others: list[str], whole: bool) -> str:
    """The unit that a column of times has in its name: a symbol, other text in brackets, or ""."""
    if (text := _bracketed(name)) is not None:
        return text
    *stem, last = words(name) or [""]
    if last == "min" and [*stem, "max"] in map(words, others):
        return ""
    # With fractions, frame_onset and start_sample are when a frame or a trial's sample came.
    if not whole and (last == "sample" or symbol(last) not in (*SECONDS_PER, "samples")):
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
