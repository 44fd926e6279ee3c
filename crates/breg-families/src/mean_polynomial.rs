//! A response's mean that has no formula, as a Taylor polynomial in the family's parameters.
//!
//! Its value and gradient come from the family's own quadrature. Only the terms of higher order,
//! which standard errors and corrections use, are finite differences of that gradient.

use super::{Family, MAX_FAMILY_PARAMETERS, Mean, PerParameter, Point};
use breg_likelihood::{pairs, triples};

/// The step of the finite differences, as a fraction of a parameter's distance from the nearest end
/// of its domain, or of its size if the domain has no end.
const STEP: f64 = 1e-3;

/// The highest degree of the Taylor polynomial of the mean.
pub const MEAN_DEGREE: usize = 3;

/// The polynomial's terms for `count` parameters. Each lists the parameters whose changes it multiplies.
pub fn mean_monomials(count: usize) -> Vec<Vec<usize>> {
    let mut monomials = vec![Vec::new()];
    monomials.extend((0..count).map(|a| vec![a]));
    monomials.extend(pairs(count).map(|(a, b)| vec![a, b]));
    monomials.extend(triples(count).map(Vec::from));
    monomials
}

/// The coefficient of each of the [`mean_monomials`]. Those past `degree` are 0.
pub fn mean_coefficients(
    family: &dyn Family,
    at: &Point,
    monomials: &[Vec<usize>],
    degree: usize,
) -> Vec<f64> {
    let count = family.domains().len();
    // A parameter on a closed end is held there, so the mean has no terms in it.
    let is_held = |a: usize| {
        family
            .closed_ends()
            .iter()
            .any(|end| end.parameter == a && end.holds(at))
    };
    let steps: PerParameter = std::array::from_fn(|a| {
        let (low, high) = family.domains()[a.min(count - 1)].bounds();
        let distance = (at.value(a) - low).min(high - at.value(a));
        STEP * if distance.is_finite() {
            distance
        } else {
            at.value(a).abs().max(1.0)
        }
    });
    // The gradient one step to each side, with the `moved` parameters changed together.
    let around = |moved: &[usize]| {
        [1.0, -1.0].map(|sign| {
            let value = |a: usize| match moved.contains(&a) && !is_held(a) {
                true => at.value(a) + sign * steps[a],
                false => at.value(a),
            };
            let known = std::array::from_fn(|argument| at.known(argument));
            mean_and_gradient(family, &Point::new(std::array::from_fn(value), known)).1
        })
    };
    let (mean, derivatives) = mean_and_gradient(family, at);
    let sides: Vec<_> = (0..count)
        .filter(|_| degree > 1)
        .map(|a| around(&[a]))
        .collect();
    let second_difference =
        |[up, down]: &[PerParameter; 2], of: usize| up[of] + down[of] - 2.0 * derivatives[of];
    let coefficient = |monomial: &Vec<usize>| match monomial[..] {
        _ if monomial.len() > degree || monomial.iter().any(|&a| is_held(a)) => 0.0,
        [a] => derivatives[a],
        [a, b] => {
            let [up, down] = sides[a];
            (up[b] - down[b]) / (2.0 * steps[a]) / if a == b { 2.0 } else { 1.0 }
        }
        [a, b, c] if a == b || b == c => {
            let other = if a == b { c } else { a };
            second_difference(&sides[b], other) / steps[b].powi(2) / if a == c { 6.0 } else { 2.0 }
        }
        [a, b, c] => {
            let mixed = second_difference(&around(&[b, c]), a)
                - second_difference(&sides[b], a)
                - second_difference(&sides[c], a);
            mixed / (2.0 * steps[b] * steps[c])
        }
        _ => mean,
    };
    monomials.iter().map(coefficient).collect()
}

/// The response's mean and its gradient in the parameters. Both are NaN where the family is
/// undefined.
fn mean_and_gradient(family: &dyn Family, at: &Point) -> (f64, PerParameter) {
    let mut domains = family.domains().iter().enumerate();
    let inside = at.inside(family.closed_ends());
    let is_defined =
        domains.all(|(a, domain)| domain.contains(inside.value(a))) && family.admits(&inside);
    let Some(distribution) = family.distribution().filter(|_| is_defined) else {
        return (f64::NAN, [f64::NAN; MAX_FAMILY_PARAMETERS]);
    };
    let moments = distribution.moments(at);
    let by_first = |slope: f64| std::array::from_fn(|a| if a == 0 { slope } else { 0.0 });
    let derivatives = match moments.kind {
        Mean::FirstParameter => by_first(1.0),
        Mean::MultipleOfFirst(multiple) => by_first(multiple),
        Mean::Composite { gradient, .. } => gradient,
    };
    (moments.mean, derivatives)
}
