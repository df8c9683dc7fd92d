"""What can go wrong, in words that tell the user what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from vehicle_id.core.types import StrPath

_MAX_CHOICES_LISTED = 12


class VehicleIdError(Exception):
    """A failure that the user can mend. It reads "file, place: cause. Remedy." """

    exit_code = 2

    def __init__(self, cause: str, remedy: str, file: StrPath | None = None, place: str | None = None) -> None:
        super().__init__(cause, remedy, file, place)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.place = place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        text = f"{_sentence(self.cause)} {_sentence(self.remedy)}"
        return f"{where}: {text}" if where else text


class InputError(VehicleIdError):
    """A file, option or argument cannot be used."""


class PlaybackError(VehicleIdError):
    """Playback was refused or aborted."""

    exit_code = 3


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result. Scripts match on `code`."""

    code: str
    message: str


def suggest(name: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    known = list(by_folded.values())
    if not known:
        return "Remove it."
    more = len(known) - _MAX_CHOICES_LISTED
    return f"Choose from {', '.join(known[:_MAX_CHOICES_LISTED])}{f' and {more} more' if more > 0 else ''}."


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) or "\n" in text else f"{text}."
