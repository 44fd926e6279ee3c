//! A model with random effects as the fitter, profiles, tests and bootstraps see it.

use super::guide::MixedGuide;
use super::integral::Integral;
use super::model::Mixed;
use super::surface::{Marginal, with_values};
use crate::anatomy::Anatomy;
use crate::likelihood::{Extent, Guide, Local, Sampler, Surface};
use crate::{Bounds, Cause, Likelihood, Point, Sample};

/// Past this many rows, a search for the reason of a failure is cut short.
const LONG: usize = 5000;
/// How far a correlation on its bound is first moved by a profile.
const CORRELATION_REACH: f64 = 0.5;

impl Likelihood for Mixed<'_> {
    fn parameters(&self) -> usize {
        self.typical.layout.parameters
    }

    fn surface(&self) -> Box<dyn Surface + '_> {
        Box::new(Marginal::new(*self))
    }

    /// Each sample has new effects. A row that they take out of the family's range has no response.
    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        let at = with_values(parameters);
        let root = self
            .root(&at)
            .expect("a model is simulated within its range");
        Box::new(move |sample, random| {
            let points = self.points(&at, &self.draw_effects(&root, random));
            let draw = |point: &Point| match self.typical.admits(point) {
                true => self.typical.family.draw(point, random),
                false => f64::NAN.into(),
            };
            sample.refill(points.iter().map(draw));
        })
    }

    /// Whole clusters are drawn. Each must lie within one stratum.
    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        let arrangement = self.arrangement;
        let clusters_of = |rows: &Vec<usize>| {
            let mut clusters: Vec<usize> = rows
                .iter()
                .map(|&row| arrangement.cluster_of(row))
                .collect();
            clusters.sort_unstable();
            clusters.dedup();
            clusters
        };
        let strata: Vec<Vec<usize>> = strata.iter().map(clusters_of).collect();
        Box::new(move |sample, random| {
            let counts = sample
                .repeats
                .get_or_insert_with(|| vec![0.0; arrangement.clusters()]);
            random.resample(&strata, counts);
        })
    }

    fn is_long(&self) -> bool {
        self.typical.layout.rows > LONG
    }

    fn has_kinks(&self) -> bool {
        self.typical.has_kinks()
    }

    fn bounds(&self, position: usize) -> Option<Bounds> {
        *self.typical.layout.bounds.get(position)?
    }

    fn range(&self, position: usize) -> Option<(f64, f64)> {
        self.effects.range(position)
    }

    fn reach(&self, sample: &Sample, at: &[f64], position: usize) -> Option<f64> {
        let Some(effect) =
            (0..self.effects.count()).find(|&j| self.effects.deviation(j) == position)
        else {
            return Some(CORRELATION_REACH);
        };
        let mut integral = Integral::new(*self);
        integral.begin(sample);
        Some(
            integral
                .sizes(at)
                .map_or(1.0, |sizes| 0.5 * sizes.scales[effect]),
        )
    }

    fn local(&self, sample: &Sample, at: &[f64]) -> Option<Result<Local, Cause>> {
        Some(Marginal::new(*self).local(sample, at))
    }

    fn void_what_is_idle(&self, at: &mut [f64]) {
        self.effects.void_idle_correlations(at);
    }

    fn guide<'a>(
        &'a self,
        sample: &'a Sample,
        anatomy: &'a dyn Anatomy,
        extent: Extent,
    ) -> Option<Box<dyn Guide + 'a>> {
        Some(Box::new(MixedGuide {
            model: *self,
            sample,
            anatomy,
            typical: self.typical.guide(sample, anatomy, extent)?,
        }))
    }
}
