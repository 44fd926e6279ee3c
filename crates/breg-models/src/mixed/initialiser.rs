//! Start values: the maxima of the model without its latent terms, with standard deviations from its residuals.
//!
//! Two points with the same typical curve are different starts, since at each an effect may act on another
//! component of the curve.

use super::integral::{Integral, Sizes};
use super::model::Mixed;
use super::typical::Typical;
use breg_likelihood::{Freedom, Initialiser, Likelihood, Observer, StartRequest, Sums, Undefined};

/// The most maxima of the typical curve that become starts.
const MAX_CURVES: usize = 8;
/// With fewer levels than this, a standard deviation may have one maximum at 0 and another beyond it.
const FEW_LEVELS: usize = 30;
/// That does not happen in a linear model whose levels differ by this many of their standard errors.
const CLEAR_SPREAD: f64 = 2.0;
/// With few levels, the best curve also starts from these multiples of the rough standard deviations.
const OTHER_MULTIPLES: [f64; 2] = [0.05, 3.0];
/// A curve that is fitted to shifted groups is broader than theirs, and hides much of their spread. So on a
/// short table of a nonlinear model, the best curve also starts from the widest multiple and the others from the wide.
const WIDEST_MULTIPLE: f64 = 10.0;
const WIDE_MULTIPLE: f64 = 4.0;

pub(super) struct MixedInitialiser<'a> {
    pub model: Mixed<'a>,
    pub request: StartRequest<'a>,
    /// The initialiser of the regression with every latent value at 0.
    pub typical: Box<dyn Initialiser + 'a>,
}

impl MixedInitialiser<'_> {
    /// Whether a term has so few levels that its standard deviation may have two maxima. The `sizes` are those at
    /// the best curve.
    fn needs_other_multiples(&self, sizes: Option<&Sizes>) -> bool {
        let is_short = !self.model.has_many_rows();
        let terms = self.model.effects.terms.iter();
        let few = terms
            .filter(|own| own.levels() < FEW_LEVELS && (is_short || own.term.by_level().is_some()));
        match (&Vec::from_iter(few)[..], sizes) {
            ([], _) => false,
            ([only], Some(sizes)) if self.model.is_linear() && only.term.grouping().is_some() => {
                let is_clear = |k: usize| sizes.deviations[k] > CLEAR_SPREAD * sizes.scales[k];
                !only.columns.clone().all(is_clear)
            }
            _ => true,
        }
    }

    fn loglik(&self, at: &[f64]) -> Option<f64> {
        let (sample, mut objective) = (self.request.sample, self.model.objective());
        let entered = objective
            .coordinates()?
            .enter(sample, at, &vec![false; at.len()])
            .ok()?;
        let mut sums = Sums::new(at.len());
        objective.evaluate(sample, &entered, &mut sums).ok()?;
        Some(sums.loglik)
    }
}

impl Initialiser for MixedInitialiser<'_> {
    fn is_partial(&self) -> bool {
        false
    }

    fn knows_whole_model(&self) -> bool {
        false
    }

    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>> {
        let effects = self.model.effects;
        let mut without_effects = fixed.to_vec();
        without_effects[effects.positions()].fill(Some(0.0));
        let StartRequest {
            sample,
            structure,
            local_maxima,
            ..
        } = self.request;
        let typical = Typical {
            regression: self.model.typical,
            is_long: self.model.has_many_rows(),
        };
        let mut curves = local_maxima(
            &typical,
            structure,
            sample,
            &without_effects,
            preferred,
            observer,
        );
        curves.truncate(MAX_CURVES);

        let is_short = !self.model.has_many_rows();
        let mut integral = Integral::new(self.model);
        integral.begin(sample);
        let sizes = Vec::from_iter(curves.iter().map(|curve| integral.sizes(curve).ok()));
        let needs_other_multiples =
            self.needs_other_multiples(sizes.first().and_then(Option::as_ref));
        let own_starts = Vec::from_iter(effects.terms.iter().map(|own| own.term.starts()));
        let other_multiples = OTHER_MULTIPLES
            .into_iter()
            .filter(|_| needs_other_multiples);
        let from_best = other_multiples
            .filter(|_| !curves.is_empty())
            .map(|multiple| (0, multiple));
        let is_searched = needs_other_multiples && !self.model.is_linear() && is_short;
        let wider = (0..curves.len()).filter(|_| is_searched);
        let wider = wider.map(|rank| {
            (
                rank,
                if rank == 0 {
                    WIDEST_MULTIPLE
                } else {
                    WIDE_MULTIPLE
                },
            )
        });
        let mut starts = Vec::new();
        for (rank, multiple) in (0..curves.len())
            .map(|rank| (rank, 1.0))
            .chain(from_best)
            .chain(wider)
        {
            let mut start = curves[rank].clone();
            if let Some(Sizes { deviations, .. }) = &sizes[rank] {
                for (position, deviation) in effects.scale_parameters().zip(deviations) {
                    if let Some(position) = position {
                        start[position] = multiple * deviation;
                    }
                }
            }
            // The first start is tried with each of the terms' own start values. On a long table only the best is kept.
            let most = own_starts.iter().map(Vec::len).max().unwrap_or(0).max(1);
            let with_choice = |choice: usize| {
                let mut start = start.clone();
                for &(position, value) in own_starts
                    .iter()
                    .filter_map(|own| own.get(choice).or(own.first()))
                {
                    start[position] = value;
                }
                for position in effects.positions() {
                    start[position] = fixed[position].unwrap_or(start[position]);
                }
                start
            };
            let mut choices =
                Vec::from_iter((0..if starts.is_empty() { most } else { 1 }).map(with_choice));
            if !is_short && choices.len() > 1 {
                let logliks = Vec::from_iter(
                    choices
                        .iter()
                        .map(|own| self.loglik(own).unwrap_or(f64::NEG_INFINITY)),
                );
                let best = (0..most).max_by(|&a, &b| logliks[a].total_cmp(&logliks[b]));
                choices = vec![choices.swap_remove(best.unwrap_or(0))];
            }
            for start in choices {
                if !starts.contains(&start) {
                    starts.push(start);
                }
            }
        }
        starts
    }

    fn set_target(&mut self, at: &[f64]) -> Result<(), Undefined> {
        self.typical.set_target(at)
    }

    fn match_target(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined> {
        self.typical.match_target(at, held, freedom)
    }

    fn rounding_error(&mut self, at: &[f64]) -> f64 {
        self.typical.rounding_error(at)
    }

    fn is_degenerate(&mut self, at: &[f64]) -> bool {
        self.typical.is_degenerate(at)
    }
}
