"""Times of day, as microseconds from midnight in UTC."""

import re

import numpy as np

from partlife.pipeline.arrays import Floats

TIME = re.compile(
    r"(?P<hour>\d\d?)(( ?h ?|[:.])(?P<minute>[0-5]\d)([:.](?P<second>[0-5]\d([.,]\d+)?))?)? ?"
    r"((?P<half>[ap])\.? ?m\.?)? ?(uhr|h|hrs?|uur)? ?\(?(?P<zone>[a-z]{1,5})?\)? ?"
    r"((?P<sign>[+-])(?P<hours>[01]?\d)(:?(?P<minutes>[0-5]\d))?)?"
    r"(( | ?\[)[a-z]+/[a-z_/-]+\]?| \([\w ]+\)| (?P<named>[a-z]{3,5}))?"
)
# Hours ahead of UTC. Names that several zones share, such as CST and IST, move nothing.
ZONES = {
    name: hours
    for hours, names in {
        -10: "hst",
        -9: "akst",
        -8: "pst akdt",
        -7: "mst pdt",
        -6: "mdt",
        -5: "est",
        -4: "edt",
        -3: "brt art",
        0: "z ut utc gmt wet wez cst cdt ast adt ist idt gst",
        1: "cet mez met bst west wesz wat",
        2: "cest mesz mest cedt eet oez sast cat",
        3: "eest oesz msk eat trt",
        5: "pkt",
        7: "ict wib",
        8: "awst hkt sgt myt pht wita",
        9: "jst kst wit",
        9.5: "acst",
        10: "aest",
        10.5: "acdt",
        11: "aedt",
        12: "nzst",
        13: "nzdt",
    }.items()
    for name in names.split()
}
FRACTION = re.compile(r"0([.,]\d+)?|\d([.,]\d+)?[eE]-\d+")


def read_times(texts: list[str]) -> Floats:
    """0 for no text, and NaN for what is no time. All the texts decide what a bare number is."""
    given = [text for text in texts if text]
    # A spreadsheet's fraction of a day has more digits than the minutes of 0.30, or stands alone.
    fractions = all(FRACTION.fullmatch(text) for text in given)
    digits = max((len(text) for text in given if text.isdecimal()), default=0)

    def read(text: str) -> float:
        if FRACTION.fullmatch(text) and (fractions or len(text) != 4):
            return round(float(text.replace(",", ".")) * 86_400) * 1e6
        if text.isdecimal() and digits > 2:
            text = ":".join(re.findall("..", text.zfill(digits + digits % 2)))
        return _time(text) if text else 0.0

    return np.array([read(text) for text in texts], float)


def _time(text: str) -> float:
    found = TIME.fullmatch(text.lower())
    zone = found and (found["zone"] or found["named"])
    if not found or (zone and zone not in ZONES):
        return np.nan
    hour = int(found["hour"])
    seconds = 60 * int(found["minute"] or 0) + float((found["second"] or "0").replace(",", "."))
    if hour * 3600 + seconds > 86_400 or (found["half"] and hour > 12):
        return np.nan
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    offset = 3600 * (ZONES[zone] if zone else 0)
    if found["sign"]:
        offset = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
        offset *= -1 if found["sign"] == "-" else 1
    return round((hour * 3600 + seconds - offset) * 1e6)
