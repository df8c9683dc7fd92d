"""JSON results, each with the version, seed and inputs that it came from."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, is_dataclass
from pathlib import Path
from typing import Any

from vehicle_id.core.errors import InputError
from vehicle_id.core.files import existing_file, read_text, write_text
from vehicle_id.core.types import StrPath
from vehicle_id.core.version import __version__

FORMAT = 1


@dataclass(frozen=True)
class Provenance:
    seed: int
    inputs: Mapping[str, str]
    """The SHA-256 of each input, by its path as given."""
    settings: Mapping[str, object] = field(default_factory=dict)
    version: str = __version__


def record_provenance(inputs: Iterable[StrPath | None], seed: int = 0, **settings: object) -> Provenance:
    if seed < 0:
        raise InputError(f"the seed is {seed}", "Give a whole number of 0 or more", place="--seed")
    return Provenance(seed, {str(path): sha256(path) for path in inputs if path is not None}, settings)


def sha256(path: StrPath) -> str:
    with existing_file(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def write_json(path: StrPath, provenance: Provenance, content: Mapping[str, object]) -> None:
    write_text(path, json_text(provenance, content))


def json_text(provenance: Provenance, content: Mapping[str, object]) -> str:
    return json.dumps(json_document(provenance, content), indent=2, allow_nan=False) + "\n"


def json_document(provenance: Provenance, content: Mapping[str, object]) -> Any:
    document = {
        "format": FORMAT,
        "version": provenance.version,
        "seed": provenance.seed,
        "inputs": [{"path": name, "sha256": digest} for name, digest in provenance.inputs.items()],
        "settings": provenance.settings,
        **content,
    }
    return _plain(document)


def read_json(path: StrPath) -> dict[str, Any]:
    """A file that `write_json` wrote."""
    try:
        document = json.loads(read_text(path, max_megabytes=200))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"this is not JSON ({error})", "Give the file as vehicle-id wrote it", path) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("vehicle-id did not write this file", "Give the file as vehicle-id wrote it", path)
    if document["format"] != FORMAT:
        raise InputError(f"format {document['format']!r} is unknown to this version", "Upgrade vehicle-id", path)
    return document


def _plain(value: Any) -> Any:
    """`value` in JSON's types. A number that is not finite becomes null."""
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(asdict(value))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
