import numpy as np
from pytest import approx

from ictus.reference.floating.lolimot import local_linear_output

TWO_NEURONS = {"centres": [[-1], [1]], "sigmas": [[1], [1]]}


def test_two_constant_neurons_blend_as_a_hyperbolic_tangent():
    x = np.linspace(-3, 3, 13)
    output = local_linear_output(x[:, None], **TWO_NEURONS, weights=[[0], [0]], biases=[-1, 1])
    assert output == approx(np.tanh(x))


def test_far_from_every_centre_the_nearest_neuron_takes_all():
    output = local_linear_output([[-1e6], [1e6]], **TWO_NEURONS, weights=[[2], [3]], biases=[5, 7])
    assert output.tolist() == [-2e6 + 5, 3e6 + 7]
