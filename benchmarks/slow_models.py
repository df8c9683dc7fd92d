"""Stand-ins for a user's slow model."""

import time as clock

import numpy as np

SLEEP_SECONDS = 0.5


def _lag(time, inputs, parameters):
    return {"y": parameters["gain"] * np.cumsum(inputs["u"]) * time[1]}


def busy(time, inputs, parameters):
    sum(number * number for number in range(400_000))
    return _lag(time, inputs, parameters)


def asleep(time, inputs, parameters):
    clock.sleep(SLEEP_SECONDS)
    return _lag(time, inputs, parameters)
