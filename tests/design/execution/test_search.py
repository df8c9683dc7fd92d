import numpy as np
import pytest

from vehicle_id.core.errors import InputError
from vehicle_id.design.execution.checkpoint import Checkpoint
from vehicle_id.design.execution.search import SearchSettings, search

NO_STARTS = np.empty((0, 3))
SETTINGS = SearchSettings(population=30, generations=60)


def rastrigin(genes):
    x = 6 * (genes - 0.3)
    return 1 + np.sum(x**2 + 3 - 3 * np.cos(2 * np.pi * x), axis=1)


def test_the_search_finds_the_global_minimum_and_repeats_with_its_seed():
    first, again, other = (search(rastrigin, NO_STARTS, SETTINGS, seed=seed) for seed in (1, 1, 2))
    assert first.genes == pytest.approx(0.3, abs=1e-4)
    assert first.ending == "finished"
    assert first.evaluations <= SETTINGS.planned_evaluations(3)
    assert np.array_equal(first.history, again.history)
    assert not np.array_equal(first.history, other.history)


@pytest.mark.parametrize("failed", [np.nan, -np.inf])
def test_a_failed_candidate_is_counted_and_never_wins(failed):
    found = search(lambda genes: np.where(genes[:, 0] < 0.6, failed, genes[:, 0]), NO_STARTS, SETTINGS)
    assert found.cost == pytest.approx(0.6, abs=1e-3)
    assert found.failures > 0


def test_ctrl_c_keeps_the_best_so_far():
    seen = []

    def cost(genes):
        if len(seen) > 100:
            raise KeyboardInterrupt
        seen.extend(rastrigin(genes))
        return rastrigin(genes)

    found = search(cost, NO_STARTS, SETTINGS)
    assert (found.ending, found.cost, found.evaluations) == ("interrupted", min(seen), len(seen))


def test_the_budgets_are_kept(monkeypatch):
    found = search(rastrigin, NO_STARTS, SearchSettings(30, 60, max_evaluations=77))
    assert (found.ending, found.evaluations) == ("budget", 77)
    now = [0.0]

    def a_second_each(genes):
        now[0] += len(genes)
        return rastrigin(genes)

    monkeypatch.setattr("vehicle_id.design.execution.search.time.monotonic", lambda: now[0])
    found = search(a_second_each, NO_STARTS, SearchSettings(30, 60, max_seconds=50))
    assert (found.ending, found.evaluations) == ("budget", 50)


def test_a_checkpoint_gives_back_all_but_a_torn_line(tmp_path):
    path, genes, asked = tmp_path / "checkpoint", np.random.default_rng(0).random((6, 3)), []
    saved = Checkpoint(path, "problem", resume=False)
    for batch in (genes[:4], genes[4:]):
        saved.costs(batch, rastrigin, dict)
    path.write_bytes(path.read_bytes()[:-20])
    costs = Checkpoint(path, "problem", resume=True).costs(
        genes, lambda new: asked.append(len(new)) or rastrigin(new), dict
    )
    assert np.array_equal(costs, rastrigin(genes))
    assert asked == [2]
    with pytest.raises(InputError, match="another spec"):
        Checkpoint(path, "another problem", resume=True)
