import numpy as np
import pytest

from ambula.analysis.sensors.lower_back import network
from ambula.analysis.sensors.lower_back.detector import AHEAD
from ambula.analysis.sensors.lower_back.model import load_model, save_model, shipped_model
from ambula.analysis.sensors.lower_back.network import convolve, run_network
from tools.fit.regression import Strides, fit_regression
from tools.fit.training import LOSS_WEIGHTS, gradients, initial_weights


@pytest.mark.parametrize("frames", [1, 3, 40])
def test_a_convolution_sees_zeros_beyond_the_ends(frames):
    values = np.arange(1.0, frames + 1)[:, None]
    padded = np.pad(values[:, 0], 4)
    outputs = convolve(values, np.array([[1.0], [10.0], [100.0], [0.5]]), (-4, 0, 4))
    assert outputs[:, 0] == pytest.approx(padded[:-8] + 10 * padded[4:-4] + 100 * padded[8:] + 0.5)


def test_the_gradients_are_those_of_the_network_that_ships():
    random = np.random.default_rng(0)
    weights = [layer.astype(float) for layer in initial_weights(random)]
    inputs, targets, importance = random.normal(size=(90, 7)), *random.random((2, 90, 5))

    def loss(layers):
        outputs = run_network(layers, inputs)
        losses = np.where(
            np.arange(5) < AHEAD, np.logaddexp(0, outputs) - targets * outputs, (outputs - targets) ** 2 / 2
        )
        return (losses * importance * LOSS_WEIGHTS).sum() / len(inputs)

    for index, slope in enumerate(gradients(weights, inputs, targets, importance)):
        nudge = 1e-8 * random.normal(size=slope.shape)
        nudged = [*weights[:index], weights[index] + nudge, *weights[index + 1 :]]
        assert loss(nudged) - loss(weights) == pytest.approx((slope * nudge).sum(), rel=1e-3, abs=0)


def test_the_regression_learns_a_slope_and_leaves_strange_strides_alone():
    people = np.random.default_rng(0).normal(size=(2000, 3, 8))
    regression = fit_regression(
        [Strides(str(n), 1.0, each, 0.1 * each[:, 0]) for n, each in enumerate(people)]
    )
    usual, strange = (
        (regression.design(size * np.eye(8)[:1]) @ regression.coefficients)[0] for size in (1, 30)
    )
    assert (usual, strange) == pytest.approx((0.1, 0), abs=0.015)


def test_a_model_is_saved_whole(tmp_path):
    save_model(tmp_path / "model.npz", shipped_model())
    loaded = load_model(tmp_path / "model.npz")
    np.testing.assert_equal(loaded.network, shipped_model().network)
    np.testing.assert_equal(*([vars(each) for each in m.regressions] for m in (loaded, shipped_model())))


@pytest.mark.parametrize("frames", [0, 6765, 6767, 6912, 15_000])
def test_the_network_gives_in_blocks_what_it_gives_at_once(frames, monkeypatch):
    inputs = np.random.default_rng(0).normal(size=(frames, 7)).astype(np.float32)
    in_blocks = run_network(shipped_model().network, inputs)
    monkeypatch.setattr(network, "_BLOCK_FRAMES", 10**6)
    assert np.allclose(in_blocks, run_network(shipped_model().network, inputs), atol=1e-4)
