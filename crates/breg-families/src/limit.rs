//! A limit of a family's parameter, on the scale of its predictor.

use crate::Link;
use breg_likelihood::{Limit, Transform};

/// A link as a [`Transform`]. The wrapper keeps that internal trait off the public `Link`.
#[derive(Debug)]
struct LinkScale(Link);

static SCALES: [LinkScale; Link::NAMED.len()] = {
    let mut scales = [const { LinkScale(Link::Identity) }; Link::NAMED.len()];
    let mut k = 0;
    while k < scales.len() {
        scales[k] = LinkScale(Link::NAMED[k].1);
        k += 1;
    }
    scales
};

impl Transform for LinkScale {
    fn to_predictor(&self, value: f64) -> f64 {
        self.0.apply(value)
    }

    fn to_family(&self, predictor: f64) -> f64 {
        self.0.inverse(predictor)
    }
}

/// The limit at which a family's parameter has this `value`. `side` is 1 if that lies above all its other
/// values, and −1 if below. `None` if no predictor gives the value through the `link`.
pub fn limit_on_link(value: f64, side: f64, link: Link) -> Option<Limit> {
    let predictor = match link {
        Link::Identity => value,
        Link::Sqrt if value == 0.0 => return None,
        // A limit is taken to lie on the same side of its predictor as of its parameter.
        Link::Inverse => return None,
        _ if link.is_for_proportions() && value == f64::from(side > 0.0) => side * f64::INFINITY,
        _ => link.apply(value),
    };
    (!predictor.is_nan()).then_some(Limit {
        value: predictor,
        side,
        link: SCALES.iter().find(|scale| scale.0 == link)?,
    })
}
