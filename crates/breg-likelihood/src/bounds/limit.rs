//! A value of a parameter at which the family becomes a simpler one.

use std::fmt::Debug;

/// Each value of an approach is this many times nearer to the limit than the last.
const APPROACH_RATIO: f64 = 4.0;
/// The number of values in an approach, which is enough to pass the largest count.
const APPROACH_STEPS: i32 = 28;

/// A monotone map from a family's parameter to its predictor.
pub trait Transform: Debug + Sync {
    fn to_predictor(&self, value: f64) -> f64;
    fn to_family(&self, predictor: f64) -> f64;
}

/// The limit of a model's parameter that is, through a link, one of the family's parameters on every row. It
/// is often infinite, as that of a negative binomial's `size` is. No step of a maximisation reaches it or
/// leaves it.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// The limit on the scale of the model's parameter.
    pub value: f64,
    /// 1 if it lies above all other values, and −1 if below.
    pub side: f64,
    pub link: &'static dyn Transform,
}

impl PartialEq for Limit {
    fn eq(&self, other: &Limit) -> bool {
        self.value == other.value && self.side == other.side
    }
}

impl Limit {
    /// The distance of a value from the limit, on the family's scale. If the limit is infinite, it is the
    /// reciprocal of the value.
    pub fn distance(self, value: f64) -> f64 {
        let own = self.link.to_family(value);
        match self.link.to_family(self.value) {
            end if end.is_finite() => (self.side * (end - own)).max(0.0),
            _ => (self.side * own).max(0.0).recip(),
        }
    }

    /// A geometric series of values that begins with an ordinary one and tends to the limit.
    pub fn approach(self) -> impl Iterator<Item = f64> {
        let end = self.link.to_family(self.value);
        (0..APPROACH_STEPS).map(move |step| {
            self.link.to_predictor(match end.is_finite() {
                true => end - self.side * APPROACH_RATIO.powi(-1 - step),
                false => self.side * APPROACH_RATIO.powi(step),
            })
        })
    }
}
