"""Runs the tests of the supervisor and the corridor on each of Cosmic Ray's mutants of them. Needs `fork`.

Cosmic Ray's own runner starts pytest anew for each mutant, which would take an hour. This one forks after collection.
"""

import ast
import os
import signal
import sys
from importlib import import_module
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

MODULES = ("supervisor", "corridor")
FOLDER = Path(__file__).parent / "drivers" / "supervision"
EQUIVALENT = FOLDER / "equivalent_mutants.txt"
_HANG = 60


def _without_annotations(source):
    """None for a mutant that is not Python."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return None
    for node in ast.walk(tree):
        for field in ("annotation", "returns"):
            if getattr(node, field, None):
                setattr(node, field, ast.Constant(None))
    return ast.dump(tree)


def mutants(source):
    """Each mutant, and its changed line."""
    lines, plain = source.splitlines(), _without_annotations(source)
    for operator in (kind() for kind in map(get_operator, operator_names()) if not kind.arguments()):
        occurrence = 0
        while mutant := mutate_code(source, operator, occurrence):
            occurrence += 1
            if _without_annotations(mutant) not in (None, plain):
                yield (
                    mutant,
                    next(new.strip() for old, new in zip(lines, mutant.splitlines(), strict=False) if old != new),
                )


def survives(module, source, items):
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        signal.alarm(_HANG)
        exec(compile(source, module.__file__, "exec"), vars(module))
        tests = vars(items[0].module)
        tests |= {name: vars(module)[name] for name in ("step", "Corridor", "Margins") if name in tests}
        items[0].config.option.tbstyle = "no"
        for item, following in zip(items, [*items[1:], None], strict=True):
            if any(report.failed for report in runtestprotocol(item, log=False, nextitem=following)):
                os._exit(1)
        os._exit(0)
    finally:
        os._exit(1)


class Mutation:
    def pytest_runtestloop(self, session):
        equivalent = set(EQUIVALENT.read_text(encoding="utf-8").splitlines())
        for name in MODULES:
            module = import_module(f"vehicle_id.drivers.supervision.{name}")
            source = Path(module.__file__).read_text(encoding="utf-8")
            items = [item for item in session.items if item.path.stem == f"test_{name}"]
            # One case of each test first, which finds most mutants sooner.
            first = list({item.originalname: item for item in items}.values())
            items = first + [item for item in items if item not in first]
            assert survives(module, source, items), "the tests fail without a mutation"
            found = [(line, survives(module, mutant, items)) for mutant, line in mutants(source)]
            alive = [line for line, survived in found if survived]
            unexplained = [line for line in alive if line not in equivalent]
            print(f"\n{name}: {len(found)} mutants, {len(found) - len(alive)} killed, {len(unexplained)} unexplained")
            print(*unexplained, sep="\n")
            session.testsfailed += len(unexplained)
        return True


if __name__ == "__main__":
    files = [str(FOLDER / f"test_{name}.py") for name in MODULES]
    sys.exit(pytest.main(["-qs", "--noconftest", "--assert=plain", "-p", "no:cacheprovider", *files], [Mutation()]))
