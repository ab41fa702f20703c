"""Parameters that are expressions over constants and other variables."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import pfail
from pfail.errors import InputError
from pfail.evaluation.model_runner import runner_of
from pfail.variables.distributions.families import ByMoments
from tests.studies import bare_run
from tests.variables.building import marginal, space
from tests.variables.cases import given, lognormal, normal

PARENT = given("uniform", lower=1, upper=2)
FRACTILE = {"characteristic": "20 * a", "fractile": 0.05}
FORMS = [
    *(given(name, mean="20 * a", std="a**3") for name in (*ByMoments.registered(), "logistic")),
    *(given(name, **FRACTILE, cov="0.1 * a") for name in (*ByMoments.registered(), "logistic")),
    given("gumbel", **FRACTILE, std=2),
    given("normal", **FRACTILE, mean=50),
    given("lognormal", mean=9, cov=0.2, location="a"),
    given("weibull", shape="a", scale=[3], location=1, lower="2 * a", upper=9, maximum_of="a"),
    given("gev", location=3, scale="a", shape="a - 1.5"),
    given("gpd", location=3, scale=1, shape="a - 1.5", events="a", otherwise="2 * a"),
    given("exponential", mean="a"),
    given("beta", lower=0, upper="3 * a", mean=1, cov=0.3),
    given("triangular", lower=1, mode="a", upper=2),
    given("pert", lower=0, mode=1, upper="a"),
    given("poisson", mean="5 * a", upper=9),
    given("constant", value="a**2"),
    given("t", parameters={"df": "3 * a", "loc": "a"}),
    given("discrete", values=[1, 2, 3], maximum_of="a"),
    given("return_periods", periods=[2, 50], values=[1, 3], upper="2 * a"),
    given(
        "mixture",
        weights=["a / 4", 0.25, "0.75 - a / 4"],
        components=[normal("-a", 1), given("constant", value=0), lognormal(3, 0.2)],
    ),
]


def at(keys, a):
    """The same keys with numbers in place of the expressions."""
    if isinstance(keys, dict):
        return {key: one if key == "distribution" else at(one, a) for key, one in keys.items()}
    if isinstance(keys, list):
        return [at(one, a) for one in keys]
    return float(eval(keys, {"a": a})) if isinstance(keys, str) else keys


@pytest.mark.parametrize(
    "keys", FORMS, ids=lambda keys: "-".join([keys["distribution"], *keys][:4])
)
def test_given_its_parent_it_is_the_distribution_with_those_numbers(keys):
    built = pickle.loads(pickle.dumps(space({"x": keys, "a": PARENT})))
    u = np.column_stack([np.linspace(-4, 4, 17), np.resize([-1.0, 0.3, 2.0], 17)])
    x = built.physical(u)
    expected = [marginal(**at(keys, a)).from_normal(z) for z, a in zip(u.T[0], x.T[1], strict=True)]
    assert x[:, 0] == approx(np.array(expected), rel=1e-8, abs=0)
    assert built.physical(built.standard(x)) == approx(x, rel=1e-7)


def test_an_expression_over_constants_is_its_number():
    written = {"x": normal("fck + 8", "0.1 * h", maximum_of="n")}
    built = space(written, constants={"fck": 30, "h": [20, 40], "n": 50})
    assert built.identity() == space({"x": normal(38, [2, 4], maximum_of=50)}).identity()


def test_vectors_depend_section_by_section_and_share_a_number():
    h = normal([10, 20], 1, by="z", sections=[0, 5])
    built = space(
        {"c": normal("b + sum(h)", 1, size=3), "b": normal(1, 1), "h": h, "d": normal("h", "c[0]")}
    )
    assert built.shapes["d"] == built.shapes["h"]
    x = built.physical(np.array([[0, 1, 2, 1, 1, -1, 1, -1.0]]))
    assert x.tolist() == [[32, 33, 34, 2, 11, 19, 43, -13]]


def test_no_scatter_in_a_sample_gives_the_mean():
    built = space({"n": given("poisson", mean=1), "x": given("gamma", mean=5, std="0.1 * n")})
    assert built.physical(np.array([[-3.0, 2.0]]))[0] == approx([0, 5])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"x": normal("x", 1)}, "x.mean: the parameters form a cycle: x depends on itself"),
        (
            {"x": normal("y", 1), "y": normal(0, "z"), "z": normal("x", 1)},
            "x.mean: .*cycle: x depends on y, which depends on z, which depends on x",
        ),
        ({"x": normal("2 * Hss", 1), "Hs": PARENT}, "x.mean: .*'Hss'. Did you mean 'Hs'"),
        ({"x": normal("1 +", 1)}, "x.mean: cannot read"),
        ({"x": normal("1 / 0", 1)}, "x.mean: .*not a finite number"),
        ({"x": normal(0, "s"), "s": normal(3, 1)}, "x.std: should be above 0, not -.*where s = -"),
        ({"x": normal("log(s)", 1), "s": normal(3, 1)}, "x.mean: should be a finite number"),
        ({"x": given("normal", mean="a"), "a": PARENT}, "x.std: this key is missing[^=]*$"),
        ({"x": normal("v", 1, size=3), "v": [1, 2]}, "x.mean: this makes 2 entries"),
        ({"x": [normal("a", 1)], "a": PARENT}, r"x\[0\].mean: only a whole variable"),
        ({"x": given("gamma", **FRACTILE, std=1), "a": PARENT}, "x.characteristic: .*with cov"),
        ({"x": given("histogram", values=[1, 2], upper="a"), "a": PARENT}, "x.upper: .*constants"),
        (
            {"x": given("beta", parameters={"a": 2, "b": 2}, lower=0, upper="a"), "a": PARENT},
            "x.parameters: give loc and scale",
        ),
    ],
)
def test_a_bad_dependence_is_refused(variables, message):
    with pytest.raises(InputError, match=rf"^variables\.{message}"):
        space(variables)


def test_a_rare_impossible_parameter_is_an_errored_analysis_whatever_the_model_does():
    study = pfail.Study(
        variables={"s": normal(5, 1), "x": normal(0, "s")},
        limit_states={"g": lambda x: np.where(x > 20, -1.0, 1.0)},
    )
    analyses = runner_of(study, None).analyse(study.space.physical(np.array([[0, 0], [-6.0, 0]])))
    assert analyses.errors == {1: "the parameters of x are impossible in this sample"}


def test_only_the_scatter_that_is_left_can_be_correlated():
    variables = {"a": normal(0, 1), "b": normal("a", 1), "c": normal("b", 1), "d": normal(0, 1)}
    with pytest.raises(InputError, match="parameters of c already say how it depends on a"):
        space(variables, [{"variables": ["a", "c"], "rho": 0.5, "normal_space": True}])
    with pytest.raises(InputError, match="normal_space = true"):
        space(variables, [{"variables": ["b", "d"], "rho": 0.5}])
    built = space(variables, [{"variables": ["b", "d"], "rho": 0.6, "normal_space": True}])
    assert built.physical(np.array([[2.0, 1, 0, 0]]))[0] == approx([2, 3, 3, 0.6])


def linear(**more):
    """R is normal overall, with a mean of 30 and a std of 5."""
    variables = {"m": normal(30, 4), "R": normal("m", 3), "S": normal(10, 1)}
    return pfail.Study(variables=variables, limit_states={"g": "R - S"}, **more)


def test_it_is_described_over_all_values_of_its_parents():
    described = pfail.check(linear()).to_json()["variables"]["R"]
    assert (described["mean"], described["std"]) == approx((30, 5), rel=1e-3)
    u = np.array([-3.8, -1.645, 0, 3])
    assert linear().space.marginals[1].from_normal(u) == approx(30 + 5 * u, abs=0.04)


def test_form_and_the_factors_are_those_of_the_closed_form():
    result, std = pfail.form(linear(), workers=0), math.sqrt(26)
    assert result["g"].beta == approx(20 / std, rel=1e-4)
    shares = result["g"].sensitivity.form.variables
    assert shares == approx({"m": 16 / 26, "R": 9 / 26, "S": 1 / 26}, abs=1e-3)
    factors = pfail.safety.form_factors(result, beta=3)
    assert factors.variables["R"].design == approx(30 - 3 * 25 / std, rel=1e-3)
    assert factors.variables["R"].characteristic == approx(30 - 1.645 * 5, rel=1e-3)
    assert [warning.code for warning in factors.warnings] == ["alphas_conditional"]


def test_ecov_takes_a_materials_overall_fractile_and_refuses_one_left_behind():
    assessed = pfail.safety.ecov(linear(ecov={"resistance": "R", "materials": ["R"]}))
    assert assessed.materials["characteristic"]["R"] == approx(30 - 1.645 * 5, rel=1e-3)
    with pytest.raises(InputError, match="the parameters of R depend on m"):
        pfail.safety.ecov(linear(ecov={"resistance": "R", "materials": ["m"]}))


def test_measurements_count_also_where_only_a_parameter_reads_them():
    cores = [31.2, 27.9, 35.4, 29.6, 33.0, 30.1, 32.2, 28.8]

    def estimated(parent):
        variables = {"m": parent, "R": normal("m", 1)}
        return pfail.estimate(pfail.Study(variables=variables, limit_states={"g": "R - 22"}))["g"]

    student = stats.t(7, np.mean(cores), np.std(cores, ddof=1) * math.sqrt(9 / 8))
    found = estimated(given("inferred", values=cores, families=["normal"]))
    assert found.pf == approx(stats.norm.expect(lambda e: student.cdf(22 - e)), rel=0.12)
    assert found.statistical.lower < found.pf < found.statistical.upper
    measured = estimated(given("histogram", values=cores))
    assert measured.beyond_data.pf == approx(estimated(given("inferred", values=cores)).pf, rel=0.2)


def test_a_run_resumes_only_with_the_same_expression_and_its_report_names_it(tmp_path):
    def study(mean):
        variables = {"m": normal(30, 4), "R": normal(mean, 3)}
        return pfail.Study(variables=variables, limit_states={"g": "R - 20"}, constants={"k": 1})

    bare_run(study("k * m"), tmp_path, samples=500)
    pfail.run(study("k*m"), tmp_path, samples=1000, workers=0, checks=False)
    page = (tmp_path / "report.html").read_text()
    assert "R: mean = k*m" in page and "taken as independent" not in page
    with pytest.raises(InputError, match=r'mean was "k\*m" and is now "2\*m"'):
        bare_run(study("2 * m"), tmp_path, samples=1000)


def test_a_variable_without_scatter_of_its_own_cannot_be_correlated():
    variables = {"a": normal(0, 1), "b": given("constant", value="2 * a"), "c": normal(0, 1)}
    with pytest.raises(InputError, match=r"^correlations\[0\].variables: b has no scatter.* a in"):
        space(variables, [{"variables": ["b", "c"], "rho": 0.5, "normal_space": True}])


def test_in_ecov_a_mere_formula_follows_the_variables_that_it_reads():
    def assessed(resistance, **more):
        variables = {**more, "fc": lognormal(30, 0.15), "h": normal(2, 0.1)}
        keys = {"resistance": resistance, "materials": ["fc"], "held": {"h": 1.8}}
        study = pfail.Study(variables=variables, limit_states={"g": "fc"}, ecov=keys)
        return pfail.safety.ecov(study, samples=200).to_json()

    assert assessed("1 / slip", slip=given("constant", value="h / fc")) == assessed("1 / (h / fc)")


ALONG = [{"variables": ["m"], "length": 5.0, "positions": list(range(200))}]


@pytest.mark.parametrize("correlations", [[], ALONG])
def test_every_section_of_a_long_vector_has_its_far_fractiles(correlations):
    built = space({"m": normal(30, 4, size=200), "R": normal("m", 3)}, correlations)
    u = np.array([-3.76, 0, 3.76])
    for one in built.marginals[200:]:
        assert one.from_normal(u) == approx(30 + 5 * u, abs=0.15)


@pytest.mark.parametrize(
    ("mean", "variance"), [("mean(d)", 0.5), ("d - mean(d)", 1.5), ("d + d[0]", 4.0)]
)
def test_sections_that_act_on_one_another_stay_independent(mean, variance):
    built = space({"m": normal(0, 1, size=4), "d": normal("m", 1), "R": normal(mean, 1)})
    assert built.marginals[-1].moments()[1] == approx(math.sqrt(variance + 1), rel=5e-3)


def test_ecov_refuses_a_fractile_that_the_sample_does_not_reach():
    variables = {"m": normal(30, 4, size=200), "R": normal("m - mean(m) + 30", 3)}
    keys = {"resistance": "R", "materials": ["R"]}
    with pytest.raises(InputError, match="fractiles of R are known only roughly"):
        pfail.safety.ecov(pfail.Study(variables=variables, limit_states={"g": "R"}, ecov=keys))
