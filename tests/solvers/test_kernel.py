import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fracspice import InputError
from fracspice.solvers.kernel import exponential_sum


@given(alpha=st.floats(1e-3, 1), start=st.floats(-9, 2), decades=st.floats(0, 12), digits=st.floats(2, 13))
@example(alpha=0.999, start=-7, decades=11, digits=8)
@example(alpha=1 - 1e-12, start=-7, decades=11, digits=13)
def test_the_sum_meets_its_tolerance(alpha, start, decades, digits):
    t = np.logspace(start, start + decades, 500)
    rates, weights = exponential_sum(alpha, t[0], t[-1], 10.0**-digits)
    kernel = t ** (alpha - 1) / math.gamma(alpha)
    assert np.abs(np.exp(-np.outer(t, rates)) @ weights / kernel - 1).max() <= 10.0**-digits
    assert (weights > 0).all() and (rates >= 0).all()


def test_eleven_decades_take_few_terms():
    assert len(exponential_sum(0.7, 1e-7, 1e4, 1e-6)[0]) <= 45


def test_order_one_is_a_plain_integrator():
    assert np.array_equal(exponential_sum(1.0, 1e-3, 1, 1e-9), [[0], [1]])


@pytest.mark.parametrize("arguments", [(0, 1, 2, 1e-6), (0.5, 0, 1, 1e-6), (0.5, 2, 1, 1e-6), (0.5, 1, 2, 1e-20)])
def test_impossible_requests_are_refused(arguments):
    with pytest.raises(InputError, match="sum of exponentials needs"):
        exponential_sum(*arguments)
