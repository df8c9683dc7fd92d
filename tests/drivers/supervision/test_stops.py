import signal

import pytest

from vehicle_id.drivers.supervision.stops import signals_as_requests


@pytest.mark.parametrize(
    ("signals", "expected"),
    [([signal.SIGINT], (True, False)), ([signal.SIGINT] * 2, (True, True)), ([signal.SIGTERM], (False, True))],
)
def test_signals_become_requests_and_the_handlers_are_put_back(signals, expected):
    before = signal.getsignal(signal.SIGINT)
    with signals_as_requests() as requests:
        for number in signals:
            signal.raise_signal(number)
    assert (requests.stop, requests.terminate) == expected
    assert signal.getsignal(signal.SIGINT) is before
