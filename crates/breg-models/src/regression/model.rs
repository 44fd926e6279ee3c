//! The parts of a regression.

use crate::{Layout, Predictor};
use breg_families::{Domain, Family, Link, Point};

/// A family whose parameters follow predictors through links.
#[derive(Clone, Copy)]
pub struct Regression<'a> {
    pub family: &'a dyn Family,
    /// The link of each of the family's parameters.
    pub links: &'a [Link],
    pub predictor: &'a dyn Predictor,
    pub layout: &'a Layout,
}

/// Whether a value is inside its domain. A proportion is judged with its `complement`, since it may round to
/// 1.
pub(super) fn is_within(domain: Domain, value: f64, complement: f64) -> bool {
    if domain == Domain::Unit {
        value > 0.0 && complement > 0.0
    } else {
        domain.contains(value)
    }
}

impl Regression<'_> {
    /// Whether a point is within the family's domains, or on their closed ends.
    pub fn admits(self, point: &Point) -> bool {
        let inside = point.inside(self.family.closed_ends());
        let mut domains = self.family.domains().iter().enumerate();
        domains.all(|(a, &domain)| is_within(domain, inside.value(a), inside.complement(a)))
            && self.family.admits(&inside)
    }
}
