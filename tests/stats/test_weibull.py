import numpy as np
import pytest
from scipy import optimize, stats

from fewruns.stats.weibull import _GAPS, weibull_thresholds


def weibull_fits(shape, count, length, boxes=300):
    samples = np.sort(7 + np.random.default_rng(0).weibull(shape, (boxes, count)))
    sizes = np.full(boxes, length), np.full(boxes, count)
    return samples, *weibull_thresholds(samples[:, :length], *sizes, largest_shape=10)


def profile_likelihood(tail, count, location, largest_shape):
    """scipy's censored likelihood at the best shape and scale, times the bounding factor."""
    law = stats.weibull_min

    def loss(shape):
        distances = np.append(tail, np.full(count - len(tail), tail[-1])) - location
        scale = ((distances**shape).sum() / len(tail)) ** (1 / shape)  # Cohen (1965)
        seen = law.logpdf(tail, shape, location, scale).sum()
        return -seen - (count - len(tail)) * law.logsf(tail[-1], shape, location, scale)

    best = optimize.minimize_scalar(loss, bounds=(0.05, largest_shape), options={"xatol": 1e-4})
    return np.log((tail[0] - location) / (tail[1] - location)) - best.fun


@pytest.mark.parametrize(
    ("shape", "count", "length", "largest_shape"),
    [(2.5, 200, 40, 10), (1, 9, 8, 10), (3, 12, 6, 2)],
)
def test_the_threshold_and_its_error_come_from_the_censored_likelihood(
    shape, count, length, largest_shape
):
    tail = np.sort(7 + 30 * np.random.default_rng(0).weibull(shape, count))[:length]
    locations = tail[0] - _GAPS * np.ptp(tail)
    logs = np.array([profile_likelihood(tail, count, at, largest_shape) for at in locations])
    best = locations[logs.argmax()]
    error = np.sqrt(np.average((locations - best) ** 2, weights=np.exp(logs - logs.max())))
    fit = weibull_thresholds(tail[None], np.array([length]), np.array([count]), largest_shape)
    assert np.ravel(fit) == pytest.approx([best, error], rel=1e-3)


def test_what_lies_past_a_rows_length_does_not_count():
    samples = np.sort(np.random.default_rng(0).weibull(1.5, (9, 12)))
    lengths = np.arange(4, 13)
    together = np.transpose(weibull_thresholds(samples, lengths, 2 * lengths, 10))
    for sample, length, fit in zip(samples, lengths[:, None], together, strict=True):
        alone = weibull_thresholds(sample[None, : length[0]], length, 2 * length, 10)
        assert fit == pytest.approx(np.ravel(alone))


@pytest.mark.parametrize("shape", [0.5, 1, 2, 3])
def test_the_weibull_threshold_is_sound_for_any_shape(shape):
    samples, thresholds, errors = weibull_fits(shape, 300, 12)
    assert (thresholds < samples[:, 0]).all() and (errors > 0).all()
    assert np.mean(np.abs(thresholds - 7) < 3 * errors) > 0.85


def test_a_flat_tail_is_its_own_threshold():
    fit = weibull_thresholds(np.full((1, 6), 2.0), np.array([6]), np.array([50]), 3)
    assert np.ravel(fit).tolist() == [2, 0]
