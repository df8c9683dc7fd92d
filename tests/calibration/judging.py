"""Short words for what the tests ask of a result."""

from vehicle_id.calibration.identification import identify_runs


def identify(car, runs=None, priors=None, **options):
    return identify_runs(runs or car.runs, car.vehicle.with_priors(priors or {}), **options)


def holds(found, truth):
    return found.interval_90[0] <= truth <= found.interval_90[1]


def codes(result):
    return {notice.code for notice in result.warnings}


def overlap(first, second):
    pairs = ((first.parameters[name].interval_90, second.parameters[name].interval_90) for name in first.parameters)
    return all(max(a[0], b[0]) < min(a[1], b[1]) for a, b in pairs)
