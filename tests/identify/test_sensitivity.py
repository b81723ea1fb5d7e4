import numpy as np
import pytest

from fracspice import InputError, Trace, identify, models

TRUTH = {"a": 0.15, "b": 0.35}
CASES = ("zero", "five", "ramp")
# The median of |x| for a standard normal x.
HALF_NORMAL_MEDIAN = 0.6745


def bound(lab, case, times=(20, 40, 60, 80, 100)):
    """The Cramér–Rao covariance at σ = 0.1, by differences of the tests' own solver."""

    def observed(**change):
        trace = lab.ahmed(case, times, **TRUTH | change)
        return np.append(trace["v"], trace["w"])

    slopes = np.array([observed(**{name: value + 1e-6}) - observed() for name, value in TRUTH.items()]) / 1e-6
    return 0.1**2 * np.linalg.inv(slopes @ slopes.T)


@pytest.mark.parametrize("case", CASES)
def test_median_errors_over_200_draws_are_near_the_cramer_rao_bound(lab, case):
    draws = [identify("sensitivity", lab.ahmed(case, noise=0.1, seed=seed), estimate="a,b") for seed in range(200)]
    errors = np.array([[abs(draw.parameters[name] - true) for name, true in TRUTH.items()] for draw in draws])
    assert (np.median(errors, axis=0) < 1.3 * HALF_NORMAL_MEDIAN * np.sqrt(np.diag(bound(lab, case)))).all()
    covered = errors < 2 * np.array([list(draw.uncertainties.values()) for draw in draws])
    assert covered.mean() > 0.85
    # With no input, b near −0.1 gives much the same period, and some draws rightly cannot tell.
    assert np.mean([draw.passed for draw in draws]) > (0.8 if case == "zero" else 0.9)


def test_the_default_crosses_the_bifurcation_on_which_the_published_iteration_fails(lab):
    trace, guess = lab.ahmed("five"), {"a": 0.2, "b": 0.2}
    assert identify("sensitivity", trace, guess=guess).parameters == pytest.approx(TRUTH, abs=1e-4)
    assert not identify("sensitivity", trace, form="published", guess=guess).passed
    from_stable_side = identify("sensitivity", trace, form="published", guess="a=0.5,b=0.5")
    assert from_stable_side.parameters == pytest.approx(TRUTH, abs=1e-4)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("times", [(20, 40, 60, 80, 100), (7, 11, 30, 85), np.arange(1001) / 10])
def test_the_voltage_alone_is_enough(lab, case, times):
    result = identify("sensitivity", lab.ahmed(case, times, states="v"))
    assert result.passed and result.parameters == pytest.approx(TRUTH, abs=1e-3)


def test_a_start_and_a_time_scale_other_than_the_papers_are_noticed(lab):
    trace = lab.ahmed("zero", np.arange(500) / 5, noise=0.01, states="v", a=0.3, b=0.6, tau=12.5, start=(-1.0, 0.5))
    result = identify("sensitivity", trace)
    assert lab.worst_error(result, {"a": 0.3, "b": 0.6, "tau": 12.5, "v_start": -1, "w_start": 0.5}) < 0.02
    assert not identify("sensitivity", trace, estimate="a,b").passed


@pytest.mark.parametrize("case", CASES)
def test_chosen_times_beat_even_spacing_and_the_papers(lab, case):
    plan = identify("sensitivity", lab.ahmed(case), noise=0.1, plan=5).details["plan"]
    best, even = (np.linalg.det(bound(lab, case, plan[name]["times"])) for name in ("best", "even"))
    assert plan["even"]["times"] == [20, 40, 60, 80, 100]
    assert (plan["best"]["determinant"], plan["even"]["determinant"]) == pytest.approx((best, even), rel=0.02)
    assert best < 0.7 * min(even, np.linalg.det(bound(lab, case, (30, 35, 50, 60, 70))))


def test_the_diagonal_rule_is_worse_than_even_spacing(lab):
    result = identify("sensitivity", lab.ahmed("five"), form="published", guess="a=0.5,b=0.5", noise=0.1, plan=5)
    assert result.details["plan"]["best"]["determinant"] > result.details["plan"]["even"]["determinant"]


@pytest.mark.parametrize(
    ("model", "current", "stop", "truth", "alpha"),
    [
        ("hh", 1e-5, 0.03, {"gna": 0.1, "gk": 0.03, "gl": 4e-4}, 1),
        ("hindmarsh-rose", 4, 60, {"b": 3.2, "d": 4.6}, 1),
        ("lif", 7e-10, 0.06, {"cm": 4e-10, "gl": 2.2e-8}, 1),
        ("fhn-ahmed", 0.5, 30, {"a": 0.3}, 0.85),
    ],
)
def test_other_registered_models_and_the_order(lab, model, current, stop, truth, alpha):
    time = np.linspace(0, stop, 61)
    v = models.get(model).simulate(stop, parameters=truth, stimulus=current, alpha=alpha, t_eval=time)["vm"]
    wanted = truth | ({"alpha": alpha} if alpha < 1 else {})
    result = identify("sensitivity", Trace(time, {"v": v, "i": 0 * time + current}), model=model, estimate=list(wanted))
    assert result.passed and lab.worst_error(result, wanted) < 0.01


def test_parameters_that_act_alike_are_not_identifiable():
    time = np.linspace(0, 0.02, 50)
    v = models.get("lif").simulate(0.02, parameters={"el": -0.06}, t_eval=time)["vm"]
    result = identify("sensitivity", Trace(time, {"v": v}), model="lif", known={"el": -0.06})
    assert result.fits and not result.passed and "NOT IDENTIFIABLE" in result.verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate": "taw"}, "Did you mean 'tau'"),
        ({"known": "a=1", "estimate": "a"}, "both known and to be estimated"),
        ({"model": "bilinear"}, "Name the parameters"),
        ({"plan": 1000}, "plan must be"),
        ({"estimate": "a,b,tau,v_start,w_start", "signal": "v"}, "Too few samples"),
    ],
)
def test_requests_that_cannot_be_met(lab, options, message):
    with pytest.raises(InputError, match=message):
        identify("sensitivity", lab.ahmed("zero"), **options)
