"""PEAK's symbol files, versions 5 and 6, rewritten in the part of version 6 that cantools reads."""

import re
from collections.abc import Iterator

_NAME = r'"[^"]*"|[^\s"(]+'
_COMMENT = re.compile(r'("[^"\n]*")|//.*')
_ENUM = re.compile(rf'^[ \t]*enum[ \t=]+({_NAME})[ \t]*\(((?:"[^"\n]*"|[^"()])*+)\)', re.MULTILINE | re.IGNORECASE)
_CHOICE = re.compile(r'(?<![\w.])(-?\d{1,20}|[\dA-Fa-f]{1,16}h)\s*=\s*"([^"]*)"')
_WORD = re.compile(r'(?:"[^"]*"|[^\s"])+')
_HEX = re.compile(r"([\dA-Fa-f]{1,16})h")
_SECTIONS = ("{SIGNALS}", "{SEND}", "{RECEIVE}", "{SENDRECEIVE}")
_KEYS = {"dlc": "Len", "len": "Len", "type": "Type", "id": "ID", "var": "Var", "sig": "Sig", "mux": "Mux"}
_DECODING_OPTIONS = ("/u:", "/f:", "/o:", "/min:", "/max:", "/e:")
_MAX_IDS = 4096


def as_version_6(text: str) -> str:
    """Only what decoding needs. Raises ValueError for what would be decoded wrongly."""
    if not re.search(r"^\s*FormatVersion\s*=\s*[56]\b", text, re.MULTILINE):
        raise ValueError("it has no line FormatVersion=5.0 or 6.0")
    text = _COMMENT.sub(lambda found: found[1] or "", text)
    # cantools takes no quoted name here, so the tables are numbered.
    tables = {name.strip('"'): _CHOICE.findall(choices) for name, choices in _ENUM.findall(text)}
    enums = {name: f"Table{place}" for place, name in enumerate(tables)}
    lines = ["FormatVersion=6.0 //", "{ENUMS}"]
    for name, choices in tables.items():
        listed = ", ".join(f'{_decimal(raw)}="{label.rstrip(chr(92))}"' for raw, label in choices)
        lines.append(f"Enum={enums[name]}({listed})")
    for line in _statements(_ENUM.sub("", text)):
        key, _, rest = line.partition("=")
        words = _WORD.findall(re.sub(r"(?<=\d)\s*,\s*(?=\d)", ",", rest))
        if key in ("Var", "Sig", "Mux") and words:
            line = f"{key}={' '.join(_definition(key, words, enums))}"
        lines.append(f"ID={_identifiers(rest)}" if key == "ID" else line)
    return "\n".join([*lines, ""])


def _statements(text: str) -> Iterator[str]:
    block, multiplexers = "", 0
    for line in map(str.strip, text.split("\n")):
        key, equals, rest = line.partition("=")
        if line.upper() in _SECTIONS:
            yield line.upper()
        elif line.startswith("[") and line.endswith("]"):
            block, multiplexers = line[1:-1].strip().strip('"'), 0
            yield f'["{block}"]'
        elif equals and (known := _KEYS.get(key.strip().casefold())):
            multiplexers += known == "Mux"
            if multiplexers > 1:
                raise ValueError(f"a page of {block} has several Mux lines")
            yield f"{known}={rest.strip()}"


def _definition(key: str, words: list[str], enums: dict[str, str]) -> list[str]:
    name, *rest = words
    layout = [word for word in rest if not word.startswith(("-", "/"))]
    if key == "Mux":
        layout = [_decimal(word) for word in layout]
    elif layout:
        layout[0] = enums.get(layout[0].strip('"'), layout[0])
    options = [word for word in rest if word.startswith(_DECODING_OPTIONS) and not word.endswith(":")]
    tables = [word[3:].strip('"') for word in options if word.startswith("/e:")]
    options = [re.sub(r"^(/\w+:-?)\.(?=\d)", r"\g<1>0.", word) for word in options if not word.startswith("/e:")]
    options += [f"/e:{enums[table]}" for table in tables if table in enums]
    quoted = name if name.startswith('"') else f'"{name}"'
    return [quoted, *layout, *["-m"] * ("-m" in rest), *(options if key != "Mux" else ())]


def _decimal(word: str) -> str:
    return str(int(found[1], 16)) if (found := _HEX.fullmatch(word)) else word


def _identifiers(text: str) -> str:
    """One ID or a range. cantools takes eight digits for an extended ID, and no ID that starts with a letter."""
    digits = _HEX.findall(text)
    numbers = [int(each, 16) for each in digits]
    if not 1 <= len(numbers) <= 2 or numbers[-1] - numbers[0] > _MAX_IDS:
        raise ValueError(f"ID={text[:40]} is neither one ID nor a range of up to {_MAX_IDS}")
    width = 8 if len(digits[0]) == 8 or numbers[0] > 0x7FF else 3
    return "-".join(f"{number:0{width}X}h" for number in numbers)
