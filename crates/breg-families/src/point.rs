//! A family's parameters on one row.

use crate::{Domain, Link};

/// The most parameters that a family may have.
pub const MAX_FAMILY_PARAMETERS: usize = 8;

/// The most arguments of a family that are data, such as a number of trials or a detection limit.
pub const MAX_KNOWN: usize = 6;

/// A parameter that its link would take out of range stops at this share of its distance from the end.
const NEAREST_SHARE: f64 = 1e-6;
/// A parameter that its link keeps in range still stays this far from 0, and its reciprocal does too.
const LEAST_VALUE: f64 = 1e-100;

/// The bits of a [`Point`], as a key for caches.
pub(super) type PointBits = [u64; 2 * MAX_FAMILY_PARAMETERS + MAX_KNOWN];

/// One number for each parameter of a family.
pub type PerParameter<T = f64> = [T; MAX_FAMILY_PARAMETERS];

/// These numbers for a family's first parameters, and 0 for the others.
pub fn per_parameter<const COUNT: usize>(first: [f64; COUNT]) -> PerParameter {
    std::array::from_fn(|a| first.get(a).copied().unwrap_or(0.0))
}

/// A family's parameters on one row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    #[doc(hidden)]
    pub values: PerParameter,
    pub(crate) complements: PerParameter,
    #[doc(hidden)]
    pub known: [f64; MAX_KNOWN],
}

impl Point {
    #[doc(hidden)]
    pub fn new(values: PerParameter, known: [f64; MAX_KNOWN]) -> Point {
        Point {
            values,
            complements: values.map(|value| 1.0 - value),
            known,
        }
    }

    /// A point whose parameters are NaN, for calls that depend on the known arguments alone.
    #[doc(hidden)]
    pub fn known_only(known: [f64; MAX_KNOWN]) -> Point {
        Point::new([f64::NAN; MAX_FAMILY_PARAMETERS], known)
    }

    /// One of the arguments that are data, counted from 0.
    #[doc(hidden)]
    pub fn known(&self, argument: usize) -> f64 {
        self.known[argument]
    }

    pub(super) fn with_first(mut self, value: f64) -> Point {
        self.values[0] = value;
        self.complements[0] = 1.0 - value;
        self
    }

    /// This point with its first parameter at the inverse `link` of `predictor`, or just inside its
    /// `domain` if that is outside.
    #[doc(hidden)]
    pub fn with_first_predictor(mut self, predictor: f64, link: Link, domain: Domain) -> Point {
        let mut value = link.inverse(predictor);
        let mut complement = match link {
            Link::Logit | Link::Probit | Link::Cauchit => link.inverse(-predictor),
            Link::Cloglog => Link::Loglog.inverse(-predictor),
            Link::Loglog => Link::Cloglog.inverse(-predictor),
            Link::Log | Link::Sqrt | Link::Identity | Link::Inverse => 1.0 - value,
        };
        let inside = |moved: f64, own: f64| match moved > 0.0 {
            true => moved.clamp(LEAST_VALUE, LEAST_VALUE.recip()),
            false => NEAREST_SHARE * own,
        };
        match domain {
            Domain::Real => {}
            Domain::Positive => value = inside(value, self.values[0]),
            Domain::Unit if value < 0.5 => {
                value = inside(value, self.values[0]);
                complement = 1.0 - value;
            }
            Domain::Unit => {
                complement = inside(complement, self.complements[0]);
                value = 1.0 - complement;
            }
        }
        self.values[0] = value;
        self.complements[0] = complement;
        self
    }

    /// The weighted mean of some points of one row.
    #[doc(hidden)]
    pub fn mean_of(points: &[(f64, Point)]) -> Point {
        let total: f64 = points.iter().map(|(weight, _)| weight).sum();
        let mean = |read: &dyn Fn(&Point) -> f64| {
            points
                .iter()
                .map(|(weight, point)| weight * read(point))
                .sum::<f64>()
                / total
        };
        Point {
            values: std::array::from_fn(|a| mean(&|point| point.values[a])),
            complements: std::array::from_fn(|a| mean(&|point| point.complements[a])),
            known: points[0].1.known,
        }
    }

    pub(super) fn bits(&self) -> PointBits {
        let mut all = self
            .values
            .iter()
            .chain(&self.complements)
            .chain(&self.known);
        std::array::from_fn(|_| all.next().map_or(0, |value| value.to_bits()))
    }

    /// The value of a parameter, counted from 0.
    pub fn value(&self, parameter: usize) -> f64 {
        self.values[parameter]
    }

    /// One minus a parameter in [`Domain::Unit`], accurate where its value rounds to 1.
    pub fn complement(&self, parameter: usize) -> f64 {
        self.complements[parameter]
    }
}
