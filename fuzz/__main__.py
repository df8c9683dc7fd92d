"""`python -m fuzz TARGET [libFuzzer options]`. Any failure but an InputError is a finding, and so is a warning."""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["vehicle_id"]):
    from fuzz.targets import TARGETS
    from vehicle_id.core.errors import InputError


def main() -> None:
    if sys.argv[1:2] not in ([name] for name in TARGETS):
        sys.exit(f"usage: python -m fuzz {{{','.join(TARGETS)}}} [-max_total_time=SECONDS]")
    write_seeds, read = TARGETS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as name:
        corpus, file = Path(name) / "corpus", Path(name) / "input"
        corpus.mkdir()
        write_seeds(corpus)

        def try_one(content: bytes) -> None:
            file.write_bytes(content)
            with suppress(InputError), warnings.catch_warnings(action="error"):
                read(file)

        atheris.Setup([sys.argv[0], "-timeout=20", *sys.argv[2:], str(corpus)], try_one)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
