//! The [`Family`] that a law makes, with its draws, tails and quantiles.

use super::censored_normal;
use super::evaluator::{Evaluator, LawDensity};
use super::law::{Base, Law, Objection, Wrapper};
use crate::{
    ClosedEnd, CrossTerms, Departure, Distribution, Domain, Family, Flaw, Mean, Moments, Numerical,
    PerParameter, Point, RoughRow, Support, Terms,
};
use breg_likelihood::{Observation, Random, Undefined};
use breg_math::Column;
use std::sync::Arc;

const INFINITY: f64 = f64::INFINITY;
/// A truncated response is drawn by rejection this many times, and then by its quantile.
const REJECTIONS: usize = 20;
/// If a truncation or a hurdle keeps less than this, the wrapped family's quantiles are too coarse for it.
const LEAST_KEPT: f64 = 1e-5;
/// The most steps that widen a bracket for a quantile, and the most that halve it.
const QUANTILE_STEPS: usize = 200;

/// A family under one or more wrappers.
pub struct Composed {
    law: Arc<Law>,
    numerical: Numerical,
    /// The family of the response itself, if a wrapper records it only in part.
    underlying: Option<Arc<dyn Family>>,
    is_censored_normal: bool,
}

impl Composed {
    /// `base` under `wrappers`, innermost first. `is_normal` tells that the base is the normal family.
    pub fn new(base: Base, wrappers: Vec<Wrapper>, is_normal: bool) -> Composed {
        let mut others = wrappers.clone();
        others.retain(|wrapper| !wrapper.is_about_recording());
        let underlying = (others.len() < wrappers.len()).then(|| match others.is_empty() {
            true => base.family.clone(),
            false => Arc::new(Composed::new(base.clone(), others, is_normal)),
        });
        let is_censored_normal = is_normal && matches!(wrappers[..], [Wrapper::Censored { .. }]);
        let mut domains = base.family.domains().to_vec();
        let law = Arc::new(Law::new(base, wrappers));
        domains.resize(law.parameters, Domain::Unit);
        Composed {
            numerical: Numerical::new(Arc::new(LawDensity(law.clone())), domains, false),
            law,
            underlying,
            is_censored_normal,
        }
    }

    /// What is wrong with a row's known arguments, or else with its `response`.
    pub fn objection(&self, known: &Point, response: Option<f64>) -> Option<Objection> {
        let of_response = || {
            self.law
                .objection_to_response(self.law.depth(), response?, known)
        };
        self.law.objection_to_limits(known).or_else(of_response)
    }

    /// The value that stands for a response: itself, its limit or its class.
    pub fn recorded(&self, y: f64, known: &Point) -> f64 {
        self.law.recorded(self.law.depth(), y, known).0
    }

    fn base(&self) -> &dyn Distribution {
        let distribution = self.law.base.family.distribution();
        distribution.expect("a family with a density has a distribution")
    }

    fn evaluator(&self) -> Evaluator {
        Evaluator::new(self.law.clone())
    }

    /// Runs `fill`, and supplies the expectations where they are not numerical.
    fn fill(&self, terms: &mut Terms, fill: impl FnOnce(&mut Terms)) {
        let is_numerical = self.has_sampling_distribution() && !self.is_censored_normal;
        if is_numerical || !terms.wants_expected {
            return fill(terms);
        }
        terms.wants_expected = false;
        fill(terms);
        terms.wants_expected = true;
        for row in 0..terms.rows {
            if self.is_censored_normal {
                let limits = self.law.wrappers[0].limits_by(|known| terms.known[known][row]);
                censored_normal::set_expectations(terms, row, limits);
                continue;
            }
            for (information, excess) in terms.information.iter_mut().zip(&mut terms.excess) {
                information[row] += std::mem::take(&mut excess[row]);
            }
        }
    }

    fn draw_at(&self, depth: usize, at: &Point, random: &mut Random) -> Observation {
        let Some(wrapper) = self.law.wrapper(depth) else {
            return self.law.base.family.draw(at, random);
        };
        let [lower, upper] = wrapper.limits(at);
        match *wrapper {
            Wrapper::Between { .. } => f64::NAN.into(),
            Wrapper::Censored { .. } | Wrapper::Binned { .. } => {
                let inner = self.draw_at(depth - 1, at, random);
                match self.law.recorded(depth, inner.value, at) {
                    (value, false) => value.into(),
                    (_, true) => inner,
                }
            }
            Wrapper::ZeroInflated { zi } | Wrapper::Hurdle { zi }
                if random.uniform() < at.value(zi) =>
            {
                0.0.into()
            }
            Wrapper::ZeroInflated { .. } => self.draw_at(depth - 1, at, random),
            Wrapper::Truncated { .. } | Wrapper::Hurdle { .. } => {
                let is_hurdle = matches!(wrapper, Wrapper::Hurdle { .. });
                let is_kept = |y: &Observation| {
                    (lower..=upper).contains(&y.value) && !(is_hurdle && y.value == 0.0)
                };
                let kept = (0..REJECTIONS)
                    .map(|_| self.draw_at(depth - 1, at, random))
                    .find(is_kept);
                kept.unwrap_or_else(|| {
                    // The hurdle has been passed, so the quantile is one of the rest.
                    let mut rest = *at;
                    if let Wrapper::Hurdle { zi } = *wrapper {
                        [rest.values[zi], rest.complements[zi]] = [crate::NEAR_AN_END, 1.0];
                    }
                    self.quantile_at(&mut self.evaluator(), depth, random.uniform(), &rest)
                        .into()
                })
            }
        }
    }

    /// The least response at a `depth` whose distribution function reaches `p`.
    fn quantile_at(&self, evaluator: &mut Evaluator, depth: usize, p: f64, at: &Point) -> f64 {
        let Some(wrapper) = self.law.wrapper(depth) else {
            return self.base().quantile(p, at);
        };
        let [lower, upper] = wrapper.limits(at);
        let inner_p = match *wrapper {
            Wrapper::Censored { .. } | Wrapper::Binned { .. } | Wrapper::Between { .. } => {
                return self
                    .law
                    .recorded(depth, self.quantile_at(evaluator, depth - 1, p, at), at)
                    .0;
            }
            Wrapper::Truncated { .. } => {
                let parts = [[-INFINITY, lower.next_down()], [lower.next_down(), upper]];
                let [below, kept] = evaluator
                    .log_probabilities(depth - 1, at, parts)
                    .map(f64::exp);
                (kept > LEAST_KEPT).then_some(below + p * kept)
            }
            Wrapper::ZeroInflated { zi } | Wrapper::Hurdle { zi } => {
                let parts = [[-INFINITY, 0f64.next_down()], [0.0, INFINITY]];
                let [negative, positive] = evaluator
                    .log_probabilities(depth - 1, at, parts)
                    .map(f64::exp);
                let kept = if matches!(wrapper, Wrapper::Hurdle { .. }) {
                    negative + positive
                } else {
                    1.0
                };
                let [from_below, from_above] =
                    [p, 1.0 - p].map(|tail| tail * kept / at.complement(zi));
                if from_below > negative && from_above >= positive {
                    return 0.0;
                }
                (kept > LEAST_KEPT).then_some(if from_below <= negative {
                    from_below
                } else {
                    1.0 - from_above
                })
            }
        };
        match inner_p {
            Some(inner_p) => {
                let (low, high) = self.law.values(depth, at).hull().bounds();
                let inner = self.quantile_at(evaluator, depth - 1, inner_p.min(1.0), at);
                if inner.is_nan() {
                    inner
                } else {
                    inner.max(low).min(high)
                }
            }
            None => self.bisected_quantile(evaluator, depth, p, at),
        }
    }

    fn bisected_quantile(
        &self,
        evaluator: &mut Evaluator,
        depth: usize,
        p: f64,
        at: &Point,
    ) -> f64 {
        let values = self.law.values(depth, at);
        let mut excess =
            |y: f64| evaluator.log_probabilities(depth, at, [[-INFINITY, y]])[0] - p.ln();
        let (least, most) = values.hull().bounds();
        let origin = [least, most]
            .into_iter()
            .find(|end| end.is_finite())
            .unwrap_or(0.0);
        let [mut low, mut high] = [(least.next_down(), -1.0), (most, 1.0)].map(|(end, side)| {
            let mut widening = (0..QUANTILE_STEPS as i32).map(|k| origin + side * 2f64.powi(k));
            match end.is_finite() {
                true => end,
                false => widening
                    .find(|&y| side * excess(y) >= 0.0)
                    .unwrap_or(f64::NAN),
            }
        });
        for _ in 0..QUANTILE_STEPS {
            let middle = low.midpoint(high);
            let is_settled = values.is_counts() && high.floor() - low.floor() <= 1.0;
            if is_settled || middle <= low || middle >= high {
                break;
            }
            match excess(middle) {
                0.0.. => high = middle,
                undefined if undefined.is_nan() => return undefined,
                _ => low = middle,
            }
        }
        if values.is_counts() {
            high.floor()
        } else {
            high
        }
    }
}

impl Family for Composed {
    fn domains(&self) -> &[Domain] {
        self.numerical.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.fill(terms, |terms| self.numerical.terms(terms));
    }

    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        self.fill(terms, |terms| {
            self.numerical.terms_with_thirds(terms, thirds)
        });
    }

    fn has_higher_moments(&self) -> bool {
        self.has_sampling_distribution()
    }

    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        self.numerical.terms_with_skewness(terms, skewness)
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        self.numerical.cross_terms(full, restricted, cross)
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        self.draw_at(self.law.depth(), at, random)
    }

    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        self.numerical.start(rows)
    }

    fn pseudo_responses(&self, rows: &[RoughRow]) -> Option<Vec<f64>> {
        self.numerical.pseudo_responses(rows)
    }

    fn sets_every_term(&self) -> bool {
        true
    }

    fn has_costly_information(&self) -> bool {
        true
    }

    /// The limits of a recording are checked with the data, and play no part in a prediction.
    fn admits(&self, at: &Point) -> bool {
        match &self.underlying {
            Some(underlying) => underlying.admits(at),
            None => self.numerical.admits(at),
        }
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        &self.law.closed_ends
    }

    /// The support of the response itself, which is what predictions are about.
    fn support(&self, at: &Point) -> Option<Support> {
        let wrappers = &self.law.wrappers;
        match &self.underlying {
            None => Some(self.law.values(wrappers.len(), at).hull()),
            Some(_) if wrappers.iter().all(Wrapper::is_about_recording) => {
                Some(self.law.base.density.support(at))
            }
            Some(underlying) => underlying.support(at),
        }
    }

    fn flaw(&self, at: &Point, with_bias: bool) -> Option<Flaw> {
        match self.has_sampling_distribution() {
            true => self.numerical.flaw(at, with_bias),
            false => self.underlying.as_ref()?.flaw(at, false),
        }
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        match &self.underlying {
            Some(underlying) => underlying.distribution(),
            None => Some(self),
        }
    }

    fn recorded_distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }

    fn has_sampling_distribution(&self) -> bool {
        !matches!(self.law.wrappers.last(), Some(Wrapper::Between { .. }))
    }
}

/// The distribution of the recorded response, but with the moments of the response itself.
impl Distribution for Composed {
    fn moments(&self, at: &Point) -> Moments {
        if let Some(underlying) = self.underlying.as_ref().and_then(|own| own.distribution()) {
            return underlying.moments(at);
        }
        let mut moments = self.numerical.moments(at);
        if let Mean::Composite { low, high, .. } = &mut moments.kind {
            (*low, *high) = self.law.values(self.law.depth(), at).hull().bounds();
        }
        moments
    }

    fn moment_flaw(&self, at: &Point) -> Option<Flaw> {
        match &self.underlying {
            Some(underlying) => underlying.distribution()?.moment_flaw(at),
            None => self.numerical.moment_flaw(at),
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64) {
        let depth = self.law.depth();
        let (y, is_exact) = self.law.recorded(depth, y.value, at);
        let [low, high] = match &self.law.wrappers[depth - 1] {
            wrapper @ Wrapper::Between { .. } if !is_exact => wrapper.limits(at),
            _ if self.law.values(depth, at).has_mass_at(y) => [y.next_down(), y],
            _ => [y, y],
        };
        let parts = [[-INFINITY, low], [low, high], [high, INFINITY]];
        let [below, own, above] = self.evaluator().log_probabilities(depth, at, parts);
        let with_own = |tail: f64, share: f64| {
            let mut sum = [tail];
            super::jets::accumulate(&mut sum, &[own + share.ln()], 1.0);
            if sum[0] > 0.0 { 0.0 } else { sum[0] }
        };
        (with_own(below, share), with_own(above, 1.0 - share))
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        self.quantile_at(&mut self.evaluator(), self.law.depth(), probability, at)
    }

    fn is_exact(&self, y: f64, at: &Point) -> bool {
        self.law.recorded(self.law.depth(), y, at).1
    }

    /// A composed family is not written by its mean, so it has no saturated model.
    fn departure(&self, _: Observation, _: &Point) -> Option<Departure> {
        None
    }
}
