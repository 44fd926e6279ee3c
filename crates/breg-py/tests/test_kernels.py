import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import breg
import numpy as np
import pandas as pd
import pytest
from scipy import optimize

X = np.linspace(0.5, 4, 301)


def test_values_and_derivatives_match_numpy() -> None:
    value, gradient, hessian = breg.compile("a*x^b", "a, b").bind(x=X).evaluate([2, 1.5])
    power, log = X**1.5, np.log(X)
    np.testing.assert_allclose(value, 2 * power, rtol=1e-14)
    np.testing.assert_allclose(gradient, np.column_stack([power, 2 * power * log]), rtol=1e-13)
    expected = np.array([[0 * X, power * log], [power * log, 2 * power * log**2]])
    np.testing.assert_allclose(hessian, expected.transpose(2, 0, 1), rtol=1e-13)


def test_several_expressions_have_an_axis_of_their_own() -> None:
    texts = ["let power = x^b; a*power", "power + c", "x"]
    together = breg.compile(texts, "a, b, c").bind(x=X).evaluate([2, 1.5, 4])
    for k, text in enumerate(["a*x^b", "x^b + c", "x"]):
        alone = breg.compile(text, "a, b, c").bind(x=X).evaluate([2, 1.5, 4])
        for of_all, own in zip(together, alone, strict=True):
            np.testing.assert_allclose(of_all[:, k], own, rtol=1e-13)
    assert breg.compile(["b*x"], "b").bind(x=X)([1]).shape == (len(X), 1)


def test_functions_curves_roots_and_integrals_match_their_closed_forms() -> None:
    texts = [
        "function square(z) = z^2; square(a*x)",
        "log_logistic(x, 1, 0, a, 1)",
        "solve(square(z) == a*x, z in (0, inf))",
        "integral(exp(-a*t), t in (0, x))",
    ]
    closed = ["(a*x)^2", "a/(a + x)", "sqrt(a*x)", "(1 - exp(-a*x))/a"]
    found, expected = (breg.compile(own, "a").bind(x=X).evaluate([0.7]) for own in (texts, closed))
    for own, reference in zip(found, expected, strict=True):
        np.testing.assert_allclose(own, reference, rtol=1e-10)


def test_a_lower_order_gives_no_more() -> None:
    bound = pickle.loads(pickle.dumps(breg.compile("a*x^2", "a", order="gradient").bind(x=[3.0])))
    assert [own.tolist() for own in bound.evaluate([2])] == [[18], [[9]]]
    assert repr(bound.kernel) == "breg.compile('a*x^2', ['a'], order='gradient')"
    with pytest.raises(breg.UsageError, match="order='hessian'"):
        bound.hessian([2])
    with pytest.raises(breg.UsageError, match="no order 2"):
        breg.compile("a", "a", order=2)  # type: ignore[arg-type]


def test_plugs_into_least_squares() -> None:
    residuals = breg.compile("a*exp(-k*x) - y", ["a", "k"]).bind({"x": X, "y": 3 * np.exp(-0.7 * X)})
    found = optimize.least_squares(residuals, [1, 1], jac=residuals.gradient)
    np.testing.assert_allclose(found.x, [3, 0.7], rtol=1e-7)


def test_plugs_into_a_newton_method() -> None:
    f = breg.compile("(1 - a)^2 + 100*(b - a^2)^2", ["a", "b"]).bind()
    jac, hess = (lambda at: f.gradient(at)[0]), (lambda at: f.hessian(at)[0])
    found = optimize.minimize(lambda at: f(at)[0], [-1.2, 1], jac=jac, hess=hess, method="trust-exact")
    np.testing.assert_allclose(found.x, [1, 1], rtol=1e-5)


def test_takes_strided_integer_and_text_columns() -> None:
    frame = pd.DataFrame({"x": np.arange(6)[::2], "site": ["n", "s", "n"], "unused": pd.Timestamp(0)})
    assert breg.compile('b*x*(site == "n")', ["b"]).bind(frame)([2]).tolist() == [0, 0, 8]


def test_results_are_not_overwritten_and_threads_share_a_kernel() -> None:
    bound = breg.compile("b*x", ["b"]).bind(x=X)
    with ThreadPoolExecutor(4) as pool:
        for b, value in enumerate(list(pool.map(bound.value, range(50)))):
            np.testing.assert_array_equal(value, b * X)


def test_pickles_and_prints() -> None:
    bound = pickle.loads(pickle.dumps(breg.compile("x^b", ["b"]).bind(x=[2.0])))
    assert bound([3]) == pytest.approx([8])
    assert repr(bound.kernel) == "breg.compile('x^b', ['b'])"
    assert bound.kernel.derivatives()["expressions"][0]["gradient"] == ["x^b*log(x)"]


def test_errors_name_the_place() -> None:
    with pytest.raises(breg.ModelError, match="did you mean `log`") as caught:
        breg.compile("b * lg(x)", ["b"])
    assert pickle.loads(pickle.dumps(caught.value)).diagnostics[0]["labels"][0]["column"] == 5
    with pytest.raises(breg.ModelError, match="did you mean `dose`"):
        breg.compile("b*dos", ["b"]).bind(dose=X)
    with pytest.raises(breg.DataError, match="length"):
        breg.compile("b*x*y", ["b"]).bind(x=X, y=X[1:])
    with pytest.raises(breg.UsageError, match="1 parameter, but got 2"):
        breg.compile("b*x", ["b"]).bind(x=X)([1, 2])


def test_the_interpreter_takes_over_where_executable_memory_is_refused() -> None:
    # Linux's PR_SET_MDWE forbids making memory executable from then on.
    script = """
import ctypes, sys, breg
if sys.argv[1] == "refuse" and ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):
    sys.exit(77)
kernel = breg.compile("a*x^b", "a, b")
print(kernel.bind(x=[0.5, 3.0]).hessian([2, 0.3]).tolist())
print(sum(len(line.split()) == 5 and "r-x" in line for line in open("/proc/self/maps")))
"""
    if sys.platform != "linux":
        pytest.skip("needs Linux")
    ran = [
        subprocess.run([sys.executable, "-c", script, way], capture_output=True)
        for way in ("allow", "refuse")
    ]
    if ran[1].returncode == 77:
        pytest.skip("needs Linux 6.3")
    (native, code_pages), (interpreted, no_pages) = (process.stdout.splitlines() for process in ran)
    assert native == interpreted and int(code_pages) > int(no_pages)


def test_a_large_result_is_never_overwritten_while_any_view_of_it_lives() -> None:
    x = np.linspace(1, 2, 20_001)
    bound = breg.compile("a*x^b", "a, b").bind(x=x)
    column = bound.gradient([3, 2])[::2, 0]
    second = bound.gradient([3, 1])
    address = second.ctypes.data
    del second
    third = bound.gradient([3, 3])
    assert third.ctypes.data == address and third.flags.writeable
    np.testing.assert_allclose(column, x[::2] ** 2)
    np.testing.assert_allclose(third, np.column_stack([x**3, 3 * x**3 * np.log(x)]))
