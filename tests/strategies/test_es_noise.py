import numpy as np
import pytest

from fewruns.strategies.es.noise import NoiseGauge


def share_drowned(signal, noise):
    """Of generations of ten offspring, each of which is run twice."""
    rng, gauge, verdicts = np.random.default_rng(0), NoiseGauge(), []
    for _ in range(100):
        gauge.next_generation()
        for (_, offspring), cost in np.ndenumerate(
            rng.normal(rng.normal(9, signal, 10), noise, (2, 10))
        ):
            gauge.told(offspring, cost)
        gauge.told(0, np.nan)
        verdicts.append(gauge.drowned)
    return np.mean(verdicts)


@pytest.mark.parametrize(("signal", "noise", "drowned"), [(1, 0, 0), (1, 0.3, 0), (0, 1, 1)])
def test_offspring_are_drowned_when_the_noise_outweighs_their_differences(signal, noise, drowned):
    assert share_drowned(signal, noise) == pytest.approx(drowned, abs=0.2)
