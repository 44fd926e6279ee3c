//! A value of a parameter at which the family becomes a simpler one.

use crate::Link;

/// Each value of an approach is this many times nearer to the limit than the last.
const APPROACH_RATIO: f64 = 4.0;
/// Enough of them to pass the largest count.
const APPROACH_STEPS: i32 = 28;

/// The limit of a parameter that is, through a link, one of the family's own on every row. It is often
/// infinite, as that of a negative binomial's `size` is. No step of a climb leads to it or leaves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    /// On the model parameter's scale.
    pub value: f64,
    /// 1 if it lies above all other values, and −1 if below.
    pub side: f64,
    link: Link,
}

impl Limit {
    /// `None` if no predictor gives the family's parameter this `value` through the `link`.
    pub fn new(value: f64, side: f64, link: Link) -> Option<Limit> {
        let predictor = match link {
            Link::Identity => value,
            Link::Sqrt if value == 0.0 => return None,
            _ if link.is_for_proportions() && value == f64::from(side > 0.0) => {
                side * f64::INFINITY
            }
            _ => link.apply(value),
        };
        (!predictor.is_nan()).then_some(Limit {
            value: predictor,
            side,
            link,
        })
    }

    /// The distance of a value from the limit, on the family's scale. From infinity it is the reciprocal.
    pub(crate) fn distance(self, value: f64) -> f64 {
        let own = self.link.inverse(value);
        match self.link.inverse(self.value) {
            end if end.is_finite() => (self.side * (end - own)).max(0.0),
            _ => (self.side * own).max(0.0).recip(),
        }
    }

    /// Values that begin with an ordinary one, and come ever nearer to the limit.
    pub(crate) fn approach(self) -> impl Iterator<Item = f64> {
        let end = self.link.inverse(self.value);
        (0..APPROACH_STEPS).map(move |step| {
            self.link.apply(match end.is_finite() {
                true => end - self.side * APPROACH_RATIO.powi(-1 - step),
                false => self.side * APPROACH_RATIO.powi(step),
            })
        })
    }
}
