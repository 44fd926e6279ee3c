//! A base density under its wrappers, and all that follows from the known arguments alone: the values
//! that the response can take, and how each is recorded.

use crate::{ClosedEnd, Density, Family, Point, Support};
use std::sync::Arc;

/// The most breaks between classes. The masses of all the classes must fit in one block.
pub const MAX_BREAKS: usize = 100;

/// The family that the innermost wrapper takes.
#[derive(Clone)]
pub struct Base {
    pub density: Arc<dyn Density>,
    /// The same distribution, for its draws, moments and quantiles.
    pub family: Arc<dyn Family>,
}

/// What makes one family from another. A limit is the index of a known argument, and `zi` that of a
/// parameter, which comes after all those of the wrapped family.
#[derive(Clone, Debug, PartialEq)]
pub enum Wrapper {
    /// A response at or beyond a limit is recorded as that limit.
    Censored { limits: [Option<usize>; 2] },
    /// Only the responses between the limits, inclusive, are seen.
    Truncated { limits: [Option<usize>; 2] },
    /// A response is recorded by its class, which includes its upper break.
    Binned { breaks: Vec<f64> },
    /// The response is above one limit and at or below the other, or is exact if they are equal.
    Between { limits: [Option<usize>; 2] },
    /// A zero with the chance `zi`, and otherwise the wrapped family.
    ZeroInflated { zi: usize },
    /// A zero with the chance `zi`, and otherwise the wrapped family without its zeros.
    Hurdle { zi: usize },
}

impl Wrapper {
    /// Whether it says how a response is recorded, and leaves the response itself as it is.
    pub fn is_about_recording(&self) -> bool {
        matches!(
            self,
            Wrapper::Censored { .. } | Wrapper::Binned { .. } | Wrapper::Between { .. }
        )
    }

    /// Its limits on one row. One that it does not have is infinite.
    pub(super) fn limits(&self, at: &Point) -> [f64; 2] {
        self.limits_by(|known| at.known(known))
    }

    pub(super) fn limits_by(&self, known: impl Fn(usize) -> f64) -> [f64; 2] {
        let [lower, upper] = match self {
            Wrapper::Censored { limits }
            | Wrapper::Truncated { limits }
            | Wrapper::Between { limits } => *limits,
            _ => [None; 2],
        };
        [
            lower.map_or(f64::NEG_INFINITY, &known),
            upper.map_or(f64::INFINITY, &known),
        ]
    }
}

/// The breaks below and at or above `y`. The first and the last class have an infinite end.
pub(super) fn class_of(breaks: &[f64], y: f64) -> [f64; 2] {
    let class = breaks.partition_point(|&own| own < y);
    let below = class
        .checked_sub(1)
        .map_or(f64::NEG_INFINITY, |k| breaks[k]);
    [below, breaks.get(class).copied().unwrap_or(f64::INFINITY)]
}

/// The value that stands for the class of `y`: its upper break, or a value above the last break.
pub(super) fn class_value(breaks: &[f64], y: f64) -> f64 {
    match class_of(breaks, y) {
        [last, f64::INFINITY] => last + last.abs() + 1.0,
        [_, upper] => upper,
    }
}

/// Why a row does not suit a composed family.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objection {
    /// The limits of the wrapper with this index are undefined or in the wrong order.
    LimitsOutOfOrder(usize, [f64; 2]),
    /// Between the limits of the wrapper with this index, what it wraps has no values.
    NothingBetween(usize, [f64; 2]),
    OutsideTruncation([f64; 2]),
    /// The base family's own known arguments leave it no values.
    NoSupport,
    /// The response cannot come from a family with this support.
    Outside(Support),
}

/// The values that a response can take: a range that sums or quadrature cover, and point masses.
#[derive(Clone, Debug)]
pub(super) struct Values {
    /// Counts, an interval with open ends, or `Points` if there are only the masses.
    pub range: Support,
    /// The point masses in ascending order. Counts have none besides themselves.
    pub masses: Vec<f64>,
}

impl Values {
    fn new(low: f64, high: f64, masses: Vec<f64>) -> Values {
        let range = match low < high {
            true => Support::Interval {
                low,
                high,
                closed: [false; 2],
            },
            false => Support::Points {
                low: masses.first().copied().unwrap_or(f64::NAN),
                high: masses.last().copied().unwrap_or(f64::NAN),
            },
        };
        Values { range, masses }
    }

    fn counts(low: f64, high: f64) -> Values {
        Values {
            range: Support::Counts { low, high },
            masses: Vec::new(),
        }
    }

    pub fn is_counts(&self) -> bool {
        matches!(self.range, Support::Counts { .. })
    }

    /// The ends of the range, which are in the wrong order if there are only masses.
    fn ends(&self) -> (f64, f64) {
        match self.range {
            Support::Points { .. } => (f64::INFINITY, f64::NEG_INFINITY),
            range => range.bounds(),
        }
    }

    pub fn has_mass_at(&self, y: f64) -> bool {
        self.masses.contains(&y) || (self.is_counts() && self.range.contains(y))
    }

    /// Whether any value is above `low` and at or below `high`.
    fn meets(&self, low: f64, high: f64) -> bool {
        let (least, most) = self.ends();
        let in_range = match self.is_counts() {
            true => (low.floor() + 1.0).max(least) <= high.floor().min(most),
            false => low.max(least) < high.min(most),
        };
        in_range || self.masses.iter().any(|&mass| low < mass && mass <= high)
    }

    /// The least interval or range of counts that holds every value.
    pub fn hull(&self) -> Support {
        if self.is_counts() {
            return self.range;
        }
        let (least, most) = self.ends();
        let low = self.masses.first().map_or(least, |mass| mass.min(least));
        let high = self.masses.last().map_or(most, |mass| mass.max(most));
        let closed = [low, high].map(|end| self.masses.contains(&end));
        Support::Interval { low, high, closed }
    }

    fn wrapped(mut self, wrapper: &Wrapper, at: &Point) -> Values {
        let (low, high) = self.ends();
        let [lower, upper] = wrapper.limits(at);
        match wrapper {
            Wrapper::Between { .. } => self,
            Wrapper::Censored { .. } if self.is_counts() => Values::counts(
                lower.floor().max(low).min(high),
                upper.ceil().min(high).max(low),
            ),
            Wrapper::Censored { .. } => {
                let below = self.meets(f64::NEG_INFINITY, lower).then_some(lower);
                let is_met = self.masses.contains(&upper) || self.meets(upper, f64::INFINITY);
                let inside = self
                    .masses
                    .into_iter()
                    .filter(|&mass| lower < mass && mass < upper);
                let masses = below
                    .into_iter()
                    .chain(inside)
                    .chain(is_met.then_some(upper));
                Values::new(low.max(lower), high.min(upper), masses.collect())
            }
            Wrapper::Truncated { .. } if self.is_counts() => {
                Values::counts(low.max(lower.ceil()), high.min(upper.floor()))
            }
            Wrapper::Truncated { .. } => {
                self.masses.retain(|mass| (lower..=upper).contains(mass));
                Values::new(low.max(lower), high.min(upper), self.masses)
            }
            Wrapper::Binned { breaks } => {
                let classes = breaks.iter().chain(&[f64::INFINITY]).filter_map(|&top| {
                    let [below, above] = class_of(breaks, top);
                    self.meets(below, above).then(|| class_value(breaks, top))
                });
                Values::new(0.0, 0.0, classes.collect())
            }
            _ if self.is_counts() => Values::counts(low.min(0.0), high.max(0.0)),
            _ => {
                if !self.masses.contains(&0.0) {
                    self.masses
                        .insert(self.masses.partition_point(|&mass| mass < 0.0), 0.0);
                }
                Values::new(low, high, self.masses)
            }
        }
    }
}

/// A base density under its wrappers, innermost first. A *depth* counts the wrappers that apply.
pub(super) struct Law {
    pub base: Base,
    pub wrappers: Vec<Wrapper>,
    pub base_parameters: usize,
    pub parameters: usize,
    pub closed_ends: Vec<ClosedEnd>,
}

impl Law {
    pub fn new(base: Base, wrappers: Vec<Wrapper>) -> Law {
        let base_parameters = base.family.domains().len();
        let mut parameters = base_parameters;
        let mut closed_ends = base.density.closed_ends().to_vec();
        for wrapper in &wrappers {
            parameters += usize::from(matches!(
                wrapper,
                Wrapper::ZeroInflated { .. } | Wrapper::Hurdle { .. }
            ));
            if let &Wrapper::ZeroInflated { zi } = wrapper {
                closed_ends.push(ClosedEnd {
                    parameter: zi,
                    value: 0.0,
                });
            }
        }
        Law {
            base,
            wrappers,
            base_parameters,
            parameters,
            closed_ends,
        }
    }

    pub fn depth(&self) -> usize {
        self.wrappers.len()
    }

    /// The outermost wrapper at a `depth`, or `None` for the base.
    pub fn wrapper(&self, depth: usize) -> Option<&Wrapper> {
        self.wrappers.get(depth.checked_sub(1)?)
    }

    pub fn values(&self, depth: usize, at: &Point) -> Values {
        let of_base = match self.base.density.support(at) {
            Support::Counts { low, high } => Values::counts(low, high),
            support => {
                let (low, high) = support.bounds();
                let masses = [low, high]
                    .into_iter()
                    .filter(|&end| support.has_mass_at(end));
                Values::new(low, high, masses.collect())
            }
        };
        self.wrappers[..depth]
            .iter()
            .fold(of_base, |values, wrapper| values.wrapped(wrapper, at))
    }

    /// The value that stands for the response `y` at a `depth`, and whether that is `y` itself, exactly.
    pub fn recorded(&self, depth: usize, y: f64, at: &Point) -> (f64, bool) {
        let Some(wrapper) = self.wrapper(depth) else {
            return (y, true);
        };
        let [lower, upper] = wrapper.limits(at);
        match wrapper {
            Wrapper::Censored { .. } if y <= lower || y >= upper => match self.values(depth, at) {
                values if values.is_counts() => {
                    let (low, high) = values.range.bounds();
                    (if y <= lower { low } else { high }, false)
                }
                _ => (y.max(lower).min(upper), false),
            },
            Wrapper::Binned { breaks } => (class_value(breaks, y), false),
            Wrapper::Between { .. } if lower != upper => (y, false),
            Wrapper::ZeroInflated { .. } | Wrapper::Hurdle { .. } if y == 0.0 => (y, true),
            _ => self.recorded(depth - 1, y, at),
        }
    }

    /// What is wrong with a row's known arguments, if anything.
    pub fn objection_to_limits(&self, at: &Point) -> Option<Objection> {
        if !self.base.density.support(at).is_sound() {
            return Some(Objection::NoSupport);
        }
        self.wrappers
            .iter()
            .enumerate()
            .find_map(|(index, wrapper)| {
                let limits @ [lower, upper] = wrapper.limits(at);
                let may_be_equal = matches!(wrapper, Wrapper::Between { .. }) && lower.is_finite();
                if !(lower < upper || (may_be_equal && lower == upper)) {
                    return Some(Objection::LimitsOutOfOrder(index, limits));
                }
                let is_empty = match wrapper {
                    Wrapper::Truncated { .. } => !self.values(index + 1, at).range.is_sound(),
                    Wrapper::Between { .. } => {
                        lower < upper && !self.values(index, at).meets(lower, upper)
                    }
                    _ => false,
                };
                is_empty.then_some(Objection::NothingBetween(index, limits))
            })
    }

    /// What is wrong with the response `y` at a `depth`, if anything.
    pub fn objection_to_response(&self, depth: usize, y: f64, at: &Point) -> Option<Objection> {
        let Some(wrapper) = self.wrapper(depth) else {
            let support = self.base.density.support(at);
            return (!support.contains(y)).then_some(Objection::Outside(support));
        };
        let limits @ [lower, upper] = wrapper.limits(at);
        let inner = || self.values(depth - 1, at);
        let unless = |is_possible: bool| (!is_possible).then(|| Objection::Outside(inner().hull()));
        match wrapper {
            Wrapper::Censored { .. } if y <= lower => {
                unless(inner().meets(f64::NEG_INFINITY, lower))
            }
            Wrapper::Censored { .. } if y >= upper => {
                unless(inner().has_mass_at(upper) || inner().meets(upper, f64::INFINITY))
            }
            Wrapper::Truncated { .. }
                if !(lower..=upper).contains(&self.recorded(depth, y, at).0) =>
            {
                Some(Objection::OutsideTruncation(limits))
            }
            Wrapper::Binned { breaks } => {
                let (low, high) = inner().hull().bounds();
                let [below, above] = class_of(breaks, y);
                unless((low..=high).contains(&y) && inner().meets(below, above))
            }
            Wrapper::Between { .. } if lower < upper => None,
            Wrapper::ZeroInflated { .. } | Wrapper::Hurdle { .. } if y == 0.0 => None,
            _ => self.objection_to_response(depth - 1, y, at),
        }
    }
}
