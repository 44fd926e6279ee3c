//! Third derivatives for a family that gives only its first two.

use super::terms::Terms;
use crate::Domain;
use breg_likelihood::{pair, pairs, triple};
use breg_math::Column;

/// The relative step of the central differences, which leaves an error near 1e-10.
const STEP: f64 = 1e-5;

/// Computes third derivatives by central differences of the observed information, which `fill` puts
/// in `terms`. On return, `terms` is filled at its original parameters.
pub(super) fn thirds_by_differences(
    domains: &[Domain],
    fill: impl Fn(&mut Terms),
    terms: &mut Terms,
    thirds: &mut [Column],
) {
    let refill = |terms: &mut Terms| {
        terms.clear();
        fill(terms);
    };
    let is_wanted = terms.wants_thirds_in;
    let wanted = (0..domains.len()).filter(|&c| is_wanted[c]);
    if wanted.clone().any(|c| domains[c] == Domain::Real) {
        refill(terms);
    }
    let steps = Vec::from_iter(wanted.map(|c| (c, steps(terms, c, domains[c]))));
    thirds.fill(Column::ZERO);
    for (c, steps) in steps {
        // Each derivative is the difference in the last of its parameters that is wanted.
        let is_last =
            |&(a, b): &(usize, usize)| [a, b].iter().all(|&own| own <= c || !is_wanted[own]);
        let own = terms.parameters[c].clone();
        for side in [-1.0, 1.0] {
            for row in 0..terms.rows {
                terms.parameters[c].value[row] = own.value[row] + side * steps[row];
                terms.parameters[c].complement[row] = own.complement[row] - side * steps[row];
            }
            refill(terms);
            for (a, b) in pairs(domains.len()).filter(is_last) {
                for row in 0..terms.rows {
                    let observed =
                        terms.information[pair(a, b)][row] + terms.excess[pair(a, b)][row];
                    thirds[triple(a, b, c)][row] -= side * observed / (2.0 * steps[row]);
                }
            }
        }
        terms.parameters[c] = own;
    }
    refill(terms);
}

/// Each row's step in parameter `c`: a fraction of its distance from the nearest end of its domain,
/// or of its standard error if the domain has no end.
fn steps(terms: &Terms, c: usize, domain: Domain) -> Column {
    let linked = &terms.parameters[c];
    let mut steps = Column::ZERO;
    for row in 0..terms.rows {
        let error = Some(terms.information[pair(c, c)][row].sqrt().recip());
        steps[row] = STEP
            * match domain {
                Domain::Unit => linked.value[row].min(linked.complement[row]),
                Domain::Positive => linked.value[row],
                Domain::Real => error.filter(|error| error.is_normal()).unwrap_or(1.0),
            };
    }
    steps
}
