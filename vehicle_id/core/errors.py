"""What can go wrong, in words that tell the user what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from vehicle_id.core.types import StrPath

_MAX_CHOICES_LISTED = 12


class VehicleIdError(Exception):
    """A failure that the user can mend. As text it reads `file, place: cause. Remedy.`, as on the command line.

    Args:
        cause: What is wrong.
        remedy: What to do about it.
        file: The file at fault, if there is one.
        place: The key, line or option at fault, if it is known.

    Attributes:
        exit_code: The code with which the command line ends on this error. Each argument is an attribute too.
    """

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
    """A file, option or argument cannot be used. The exit code is 2, and the fields are `VehicleIdError`'s."""


class PlaybackError(VehicleIdError):
    """Playback was refused or aborted. The exit code is 3, and the fields are `VehicleIdError`'s."""

    exit_code = 3


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result.

    Attributes:
        code: A short name for the kind of warning, such as `time_offset`. Scripts should match on this.
        message: The warning in words. Its wording may change between releases.
    """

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
