"""Signal values that make a driver file's conditions say what the simulated car wants to say."""

from vehicle_id.bus.driver_tables import ALARMS, Condition, Status
from vehicle_id.bus.frames.packing import Field
from vehicle_id.bus.interface import Interface

_RAW_VALUES_TRIED = 16


def status_signals(interface: Interface, status: Status) -> dict[str, float]:
    """Where one signal serves several conditions, the value that grants the weightiest wishes."""
    wishes: dict[str, list[tuple[Condition, bool, int]]] = {}
    for name, tests in interface.control.conditions.by_name().items():
        holds = getattr(status, name)
        alarm = name in ALARMS
        for test in tests[:1] if alarm and holds else tests:
            weight = (100 if alarm else 10) if holds else (10 if alarm else 1)
            wishes.setdefault(test.signal, []).append((test, holds, weight))
        for test in tests:
            wishes.setdefault(test.signal, [])
    return {signal: _best_value(interface.fields[signal], wished) for signal, wished in wishes.items()}


def _best_value(field: Field, wishes: list[tuple[Condition, bool, int]]) -> float:
    candidates = [0.0]
    for test, _, _ in wishes:
        candidates += test.one_of or test.none_of or [2 * (test.above or 0) + max(field.resolution, 1e-6)]
    candidates += [raw * field.scale + field.offset for raw in range(_RAW_VALUES_TRIED)]
    return max(
        map(field.nearest, candidates),
        key=lambda value: sum(weight for test, holds, weight in wishes if test.holds(value) == holds),
    )
