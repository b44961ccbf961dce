"""The start time that a recorder wrote into a file's name."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

_DAY = r"(?P<month>\d\d)[-_.]?(?P<day>\d\d)"
_CLOCK = r"(?P<hour>\d\d)[-_:.h]?(?P<minute>\d\d)[-_:.m]?(?P<second>\d\d)"
_FRACTION = r"(?:(?:[.,]|_(?=\d{3}(?!\d)))(?P<fraction>\d{1,6}))?"
_ZONE = r"(?P<zone>[+-](?:0\d|1[0-4]):?(?:00|30|45))?"
_LONG_YEAR = r"(?<!\d)(?P<year>(?:19|20)\d\d)[-_.]?"
PATTERNS = {
    "SoundTrap name": rf"(?<=\d\.)(?P<year>\d\d){_DAY}{_CLOCK}(?!\d)",
    "ISO name": rf"{_LONG_YEAR}{_DAY}T{_CLOCK}{_FRACTION}{_ZONE}(?!\d)",
    "date and time in name": rf"{_LONG_YEAR}{_DAY}(?:[-_ $]|__)?{_CLOCK}{_FRACTION}(?!\d)",
    "short date and time in name": rf"(?<!\d)(?P<year>\d\d){_DAY}[-_T]{_CLOCK}(?!\d)",
}
AUDIOMOTH_HEX = r"[56][0-9A-F]{7}"


@dataclass(frozen=True)
class NameTime:
    time: datetime
    """Taken as UTC, unless the name gives a zone."""
    resolution_s: float
    pattern: str


def time_in_name(path: Path) -> NameTime | None:
    for title, pattern in PATTERNS.items():
        # A lookahead, so that a serial number that is no date does not hide the date after it.
        for match in re.finditer(f"(?={pattern})", path.stem, re.ASCII):
            if found := _decode(match.groupdict(""), title):
                return found
    if re.fullmatch(AUDIOMOTH_HEX, path.stem) and path.suffix == ".WAV":
        return NameTime(datetime.fromtimestamp(int(path.stem, 16), UTC), 1.0, "AudioMoth name")
    return None


def _decode(parts: dict[str, str], title: str) -> NameTime | None:
    year, month, day, hour, minute, second = (
        int(parts[name]) for name in ("year", "month", "day", "hour", "minute", "second")
    )
    if year < 100:
        year += 1900 if year >= 70 else 2000
    try:
        time = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    fraction = parts.get("fraction", "")
    time += timedelta(seconds=float(f"0.{fraction}"))
    if zone := parts.get("zone"):
        ahead = timedelta(hours=int(zone[1:3]), minutes=int(zone[-2:]))
        time += ahead if zone[0] == "-" else -ahead
    return NameTime(time, 10.0 ** -len(fraction), title)
