//! A regression's implementation of the traits that the methods use.

use super::engine::{Engine, Rows};
use super::interleaved::Interleaved;
use super::model::Regression;
use super::start::CurveInitialiser;
use breg_families::Link;
use breg_likelihood::batch::BatchObjective;
use breg_likelihood::{
    Bounds, Extent, Initialiser, Likelihood, Objective, ParameterSpace, Sample, Sampler,
    SearchSupport, StartRequest,
};
use breg_math::BLOCK;

/// A long table is first fitted on about this many rows.
const SUBSAMPLE_ROWS: usize = 8192;
/// A table is long if it has more than this many times the rows of that subsample.
const LONG: usize = 6;
/// The search for start values uses about this many rows of a large table.
const SEARCH_ROWS: usize = 1024;
/// Every subsample has at least this many rows for each parameter.
const ROWS_PER_PARAMETER: usize = 50;
/// With more parameters than this, or more than one block of rows, refitting samples in a batch gains little.
const MAX_BATCHED_PARAMETERS: usize = 40;
/// When an inverse link comes this near to an end of its range, the powers of its value underflow.
const SATURATED: f64 = 1e-75;

impl<'a> Regression<'a> {
    /// The objective on about so many `rows`, if the table has more than this `multiple` of them.
    pub(crate) fn on_subsample(
        self,
        rows: usize,
        multiple: usize,
    ) -> Option<Box<dyn Objective + 'a>> {
        let wanted = rows.max(ROWS_PER_PARAMETER * self.layout.parameters);
        if self.layout.rows <= multiple * wanted {
            return None;
        }
        let rows = Rows::subsample(self.layout.rows, wanted);
        Some(Box::new(Engine::on(self, rows).surrogate()))
    }
}

impl Likelihood for Regression<'_> {
    fn parameters(&self) -> usize {
        self.layout.parameters
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        Box::new(Engine::new(*self))
    }

    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        let points = self.points(parameters);
        if let Some(prepared) = self.family.sampler(&points) {
            return prepared;
        }
        Box::new(move |sample, random| {
            sample.refill(points.iter().map(|point| self.family.draw(point, random)));
        })
    }

    /// A resample is the observed sample with each row weighted by how often it was drawn.
    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        let rows = self.layout.rows;
        Box::new(move |sample, random| {
            let counts = sample.weights.get_or_insert_with(|| vec![0.0; rows]);
            random.resample(strata, counts);
        })
    }

    fn space(&self) -> &dyn ParameterSpace {
        self
    }

    fn search_support(&self) -> &dyn SearchSupport {
        self
    }
}

impl ParameterSpace for Regression<'_> {
    fn bounds(&self, position: usize) -> Option<Bounds> {
        *self.layout.bounds.get(position)?
    }
}

impl SearchSupport for Regression<'_> {
    fn surrogate_objective(&self) -> Option<Box<dyn Objective + '_>> {
        let is_costly = self.family.has_costly_information();
        is_costly.then(|| Box::new(Engine::new(*self).surrogate()) as _)
    }

    fn has_batch_objective(&self) -> bool {
        let layout = self.layout;
        let is_small = layout.rows <= BLOCK && layout.parameters <= MAX_BATCHED_PARAMETERS;
        let mut bounds = layout.bounds.iter().flatten();
        let is_smooth_and_unbounded = !layout.has_kinks && !bounds.any(|own| own.has_finite_end());
        is_small && is_smooth_and_unbounded && !self.family.has_costly_information()
    }

    fn batch_objective(&self) -> Option<Box<dyn BatchObjective + '_>> {
        self.has_batch_objective()
            .then(|| Box::new(Interleaved::new(*self)) as _)
    }

    fn subsample_objective(&self) -> Option<Box<dyn Objective + '_>> {
        self.on_subsample(SUBSAMPLE_ROWS, LONG)
    }

    fn is_saturated(&self, sample: &Sample, at: &[f64]) -> bool {
        let Some(row) = self.first_undefined_row(sample, at) else {
            return false;
        };
        let point = self.point(at, row);
        self.links.iter().enumerate().any(|(a, link)| match link {
            Link::Identity | Link::Sqrt | Link::Inverse => false,
            Link::Log => point.value(a) < SATURATED || point.value(a) > SATURATED.recip(),
            _ => point.value(a) < SATURATED || point.complement(a) < SATURATED,
        })
    }

    fn has_kinks(&self) -> bool {
        self.layout.has_kinks
    }

    fn initialiser<'a>(&'a self, request: StartRequest<'a>) -> Option<Box<dyn Initialiser + 'a>> {
        let wanted = match request.extent {
            Extent::Part => SEARCH_ROWS.max(ROWS_PER_PARAMETER * self.layout.parameters),
            Extent::Whole => self.layout.rows,
        };
        let engine = Engine::on(*self, Rows::subsample(self.layout.rows, wanted));
        Some(Box::new(CurveInitialiser::new(
            engine.surrogate(),
            request.sample,
            request.structure,
        )))
    }
}
