//! The [`Family`] that a [`Density`] makes.

use super::cross::{Covariances, CrossIntegrator};
use super::density::{Arguments, Density, LogDensities, Responses};
use super::expectations::{Expectations, Skewness, Wanted, expect, expect_skewness};
use super::nodes::{Nodes, repeat_last};
use super::quantiles::{Located, log_tails};
use super::rule::Rule;
use super::start::StartFinder;
use crate::differences::thirds_by_differences;
use crate::point::PointBits;
use crate::{
    ClosedEnd, CrossTerms, Departure, Distribution, Domain, Family, Flaw, MAX_FAMILY_PARAMETERS,
    Mean, Moments, NEAR_AN_END, PerParameter, Point, RoughRow, Support, Terms,
};
use breg_likelihood::{Observation, Random, Undefined, pair, pairs};
use breg_math::elementary::{exp, log};
use breg_math::{Column, Lanes, groups, vectorised};
use std::collections::hash_map::{Entry, HashMap};
use std::hash::Hash;
use std::sync::Arc;

/// The number of points whose expectations are cached, so that rows with equal parameters share
/// them.
const CACHE_CAPACITY: usize = 512;
/// The cap on a squared score in the approximate information, as a multiple of |l″|.
const MAX_SQUARED_SCORE: f64 = 1e6;
/// The variance below which the response is degenerate when a parameter is on an end of its domain.
/// A smaller one is an artefact of evaluating just inside that end.
const DEGENERATE_VARIANCE: f64 = 1e20 * NEAR_AN_END;

/// A family whose expectations, quantiles and draws are computed numerically from its [`Density`].
pub struct Numerical {
    density: Arc<dyn Density>,
    domains: Vec<Domain>,
    /// Whether the first parameter is the response's mean.
    is_by_mean: bool,
    stated_variance: Option<Box<VarianceFormula>>,
}

/// The response's variance as a function of the family's parameters.
type VarianceFormula = dyn Fn(&Point) -> f64 + Send + Sync;

/// What one thread keeps between blocks. No result depends on what it holds.
struct Workspace {
    nodes: Box<Nodes>,
    rows: LogDensities,
    /// The expectations and their rule, by point and by whether they include the third-order terms.
    cache: HashMap<(PointBits, bool), (Expectations, Rule)>,
    skewness: HashMap<PointBits, Skewness>,
}

/// What one thread keeps between blocks for the covariances of pairs of points.
struct CrossWorkspace {
    integrator: CrossIntegrator,
    cache: HashMap<[PointBits; 2], Covariances>,
}

/// The value in `cache` for `key`, which `find` computes if it is absent. A full cache is emptied
/// first.
fn cached<K: Eq + Hash, T>(
    cache: &mut HashMap<K, T>,
    key: K,
    find: impl FnOnce() -> Result<T, Undefined>,
) -> Result<&T, Undefined> {
    if cache.len() == CACHE_CAPACITY {
        cache.clear();
    }
    Ok(match cache.entry(key) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(vacant) => vacant.insert(find()?),
    })
}

impl Numerical {
    pub fn new(density: Arc<dyn Density>, domains: Vec<Domain>, is_by_mean: bool) -> Numerical {
        Numerical {
            density,
            domains,
            is_by_mean,
            stated_variance: None,
        }
    }

    /// The same family with a formula for its variance, which replaces the quadrature wherever it is positive.
    pub fn with_variance(self, formula: Box<VarianceFormula>) -> Numerical {
        Numerical {
            stated_variance: Some(formula),
            ..self
        }
    }

    fn nodes_at(&self, at: &Point) -> Box<Nodes> {
        let mut nodes = Nodes::new(&*self.density, self.domains.len());
        nodes.at = *at;
        nodes
    }

    fn expectations(&self, at: &Point, wanted: Wanted) -> Result<Expectations, Flaw> {
        expect(&mut self.nodes_at(at), self.density.support(at), wanted).map(|(sums, _)| sums)
    }

    /// Applies `read` to the distribution at `at`. Returns `None` if the density is flawed there.
    fn located<T>(&self, at: &Point, read: impl FnOnce(&mut Located) -> T) -> Option<T> {
        let mut nodes = self.nodes_at(at);
        Located::new(&mut nodes, self.density.support(at))
            .ok()
            .map(|mut located| read(&mut located))
    }

    /// Fills in `terms`, and the third derivatives if `thirds` is given. Returns false if those
    /// were asked for and the density has none.
    fn fill(&self, terms: &mut Terms, thirds: Option<&mut [Column]>) -> bool {
        let kept = terms
            .workspace
            .take()
            .and_then(|any| any.downcast::<Workspace>().ok());
        let mut workspace = kept.unwrap_or_else(|| {
            Box::new(Workspace {
                nodes: self.nodes_at(&Point::default()),
                rows: LogDensities::new(self.domains.len()),
                cache: HashMap::new(),
                skewness: HashMap::new(),
            })
        });
        for column in [
            &mut terms.response,
            &mut terms.log_response,
            &mut terms.log_complement,
        ] {
            repeat_last(column, terms.rows);
        }
        let responses = Responses {
            count: terms.rows,
            values: &terms.response,
            logs: &terms.log_response,
            log_complements: &terms.log_complement,
        };
        let linked = |a: usize| terms.parameters.get(a);
        let arguments = Arguments {
            values: std::array::from_fn(|a| linked(a).map_or(&Column::ZERO, |own| &own.value)),
            complements: std::array::from_fn(|a| {
                linked(a).map_or(&Column::ZERO, |own| &own.complement)
            }),
            known: &terms.known,
        };
        let Workspace { nodes, rows, .. } = &mut *workspace;
        let is_filled = match thirds {
            Some(thirds) => nodes
                .evaluator
                .thirds_on_rows(&responses, &arguments, rows, thirds),
            None => {
                nodes.evaluator.on_rows(&responses, &arguments, rows);
                true
            }
        };
        take_derivatives(terms, &workspace.rows);
        if terms.wants_expected {
            self.set_expectations(terms, &mut workspace);
        }
        terms.workspace = Some(workspace);
        is_filled
    }

    /// Replaces the approximate information by the expected information, and sets T if it is
    /// wanted. A flaw in the density leaves the block undefined.
    fn set_expectations(&self, terms: &mut Terms, workspace: &mut Workspace) {
        let count = self.domains.len();
        let wanted = if terms.wants_third {
            Wanted::Bias
        } else {
            Wanted::Information
        };
        for row in 0..terms.rows {
            let at = terms.point(row);
            let Workspace { nodes, cache, .. } = workspace;
            let found = cached(cache, (at.bits(), terms.wants_third), || {
                nodes.at = at;
                expect(nodes, self.density.support(&at), wanted).map_err(|_| Undefined)
            });
            let Ok((sums, _)) = found else {
                terms.log_density[row] = f64::NAN;
                terms.information[0][row] = f64::NAN;
                return;
            };
            for (a, b) in pairs(count) {
                let observed = -workspace.rows.hessian[pair(a, b)][row];
                terms.set_information(
                    row,
                    [a, b],
                    sums.information[pair(a, b)] / sums.total,
                    observed,
                );
                for c in 0..if terms.wants_third { count } else { 0 } {
                    terms.set_third(row, [a, b, c], sums.third[pair(a, b)][c] / sums.total);
                }
            }
        }
    }

    /// Sets the scores' third moments on each row, reusing the rules that were found for the bias
    /// if they are still cached.
    fn set_skewness(
        &self,
        terms: &Terms,
        workspace: &mut Workspace,
        out: &mut [Column],
    ) -> Result<(), Undefined> {
        let Workspace {
            nodes,
            cache,
            skewness,
            ..
        } = workspace;
        for row in 0..terms.rows {
            let at = terms.point(row);
            let found = cached(skewness, at.bits(), || {
                let support = self.density.support(&at);
                nodes.at = at;
                let &(_, rule) = cached(cache, (at.bits(), true), || {
                    expect(nodes, support, Wanted::Bias).map_err(|_| Undefined)
                })?;
                Ok(expect_skewness(nodes, support, rule))
            })?;
            for (column, &value) in out.iter_mut().zip(found.iter()) {
                column[row] = value;
            }
        }
        Ok(())
    }
}

/// A row's score u, shrunk so that u² is at most `MAX_SQUARED_SCORE` times |l″|. A larger one would
/// make the standard errors by which convergence is judged far too small. That happens with large
/// counts that the model fits badly.
#[inline(always)]
fn capped_score<V: Lanes>(rows: &LogDensities, a: usize, group: usize) -> V {
    let score: V = rows.scores[a].load(group);
    let allowed = rows.hessian[pair(a, a)].load::<V>(group).abs() * MAX_SQUARED_SCORE;
    let is_capped = allowed
        .where_else(allowed.above(0.0), f64::INFINITY)
        .less(score * score);
    if !V::any(is_capped) {
        return score;
    }
    V::select(
        is_capped,
        score * exp(log(allowed / (score * score)) * 0.5),
        score,
    )
}

vectorised! {
    /// Copies the log-density and its derivatives into `terms`, with ½ (u uᵀ + diag |l″|) in the
    /// place of the expected information. That is positive, costs nothing, and approximates the
    /// information near the maximum.
    fn take_derivatives<V>(terms: &mut Terms, rows: &LogDensities) {
        for g in 0..groups(terms.rows) {
            terms.log_density.store(g, rows.value.load::<V>(g));
            for (a, b) in pairs(rows.scores.len()) {
                let curvature: V = rows.hessian[pair(a, b)].load(g);
                let product = capped_score::<V>(rows, a, g) * capped_score::<V>(rows, b, g);
                let approximation = if a == b { (product + curvature.abs()) * 0.5 } else { product * 0.5 };
                terms.information[pair(a, b)].store(g, approximation);
                terms.excess[pair(a, b)].store(g, -curvature - approximation);
            }
            for (score, given) in terms.score.iter_mut().zip(&rows.scores) {
                score.store(g, given.load::<V>(g));
            }
        }
    }
}

impl Family for Numerical {
    fn domains(&self) -> &[Domain] {
        &self.domains
    }

    fn terms(&self, terms: &mut Terms) {
        self.fill(terms, None);
    }

    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        if !self.fill(terms, Some(thirds)) {
            thirds_by_differences(&self.domains, |terms| self.terms(terms), terms, thirds);
        }
    }

    fn has_higher_moments(&self) -> bool {
        true
    }

    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        self.fill(terms, None);
        let kept = terms.workspace.take();
        let mut workspace = kept
            .and_then(|any| any.downcast::<Workspace>().ok())
            .ok_or(Undefined)?;
        let filled = self.set_skewness(terms, &mut workspace, skewness);
        terms.workspace = Some(workspace);
        filled
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        let count = self.domains.len();
        let kept = restricted.workspace.take();
        let mut workspace = kept.and_then(|any| any.downcast().ok()).unwrap_or_else(|| {
            Box::new(CrossWorkspace {
                integrator: CrossIntegrator::new(&*self.density, count),
                cache: HashMap::new(),
            })
        });
        let CrossWorkspace { integrator, cache } = &mut *workspace;
        for row in 0..full.rows {
            let hat = full.point(row);
            let tilde = restricted.point(row);
            let found = cached(cache, [hat.bits(), tilde.bits()], || {
                integrator.covariances(&self.domains, self.density.support(&hat), &hat, &tilde)
            })?;
            for a in 0..count {
                for (column, value) in cross.scores[a].iter_mut().zip(found.scores[a]) {
                    column[row] = value;
                }
                cross.ratio[a][row] = found.ratio[a];
            }
        }
        restricted.workspace = Some(workspace);
        Ok(())
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        let probability = random.uniform();
        self.located(at, |located| located.quantile(probability))
            .unwrap_or(f64::NAN.into())
    }

    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        StartFinder::new(&*self.density, &self.domains).constants(rows, 1)
    }

    fn pseudo_responses(&self, rows: &[RoughRow]) -> Option<Vec<f64>> {
        Some(StartFinder::new(&*self.density, &self.domains).pseudo_responses(rows))
    }

    fn sets_every_term(&self) -> bool {
        true
    }

    fn has_costly_information(&self) -> bool {
        true
    }

    fn admits(&self, at: &Point) -> bool {
        self.density.support(at).is_sound() && self.density.admits(at)
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        self.density.closed_ends()
    }

    fn support(&self, at: &Point) -> Option<Support> {
        Some(self.density.support(at))
    }

    fn flaw(&self, at: &Point, with_bias: bool) -> Option<Flaw> {
        self.expectations(
            at,
            if with_bias {
                Wanted::Bias
            } else {
                Wanted::Mass
            },
        )
        .err()
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

impl Distribution for Numerical {
    /// A mean or a variance that does not exist is NaN.
    fn moments(&self, at: &Point) -> Moments {
        let stated = self.stated_variance.as_ref().map(|formula| formula(at));
        let stated = stated.filter(|&variance| variance > 0.0);
        let with_variance = match stated {
            Some(_) => None,
            None => self.expectations(at, Wanted::Variance).ok(),
        };
        let computed = with_variance.as_ref().map(Expectations::variance);
        let variance = stated.or(computed).unwrap_or(f64::NAN);
        // A first parameter on an end can leave the response only one value.
        let (low, high) = self.density.support(at).bounds();
        let mut closed_ends = self.closed_ends().iter();
        let is_on_an_end = closed_ends.any(|end| end.parameter == 0 && end.holds(at));
        let only_value = with_variance
            .as_ref()
            .filter(|_| is_on_an_end && variance < DEGENERATE_VARIANCE)
            .map(|sums| sums.mean().round().clamp(low, high));
        let variance = only_value.map_or(variance, |_| 0.0);
        if self.is_by_mean {
            return Moments {
                mean: at.value(0),
                variance,
                kind: Mean::FirstParameter,
            };
        }
        let sums = with_variance.or_else(|| self.expectations(at, Wanted::Mean).ok());
        let gradient = sums
            .as_ref()
            .map_or([f64::NAN; MAX_FAMILY_PARAMETERS], |sums| sums.mean_gradient);
        Moments {
            mean: only_value
                .or(sums.map(|sums| sums.mean()))
                .unwrap_or(f64::NAN),
            variance,
            kind: Mean::Composite {
                gradient,
                low,
                high,
            },
        }
    }

    fn moment_flaw(&self, at: &Point) -> Option<Flaw> {
        self.expectations(at, Wanted::Variance).err()
    }

    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64) {
        log_tails(&mut self.nodes_at(at), self.density.support(at), y, share)
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        self.located(at, |located| located.quantile(probability).value)
            .unwrap_or(f64::NAN)
    }

    /// Only a family that is written by its mean has a saturated model.
    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        let mut nodes = self.nodes_at(at);
        let mut log_density_at = |at: Point| {
            nodes.at = at;
            nodes.at_responses(std::iter::once(y.value));
            (nodes.log_densities()[0], nodes.densities.scores[0][0])
        };
        let (fitted, score) = log_density_at(*at);
        let mut saturated = f64::NAN;
        if self.is_by_mean {
            // A count of 0 is fitted best in the limit.
            let (low, high) = self.domains[0].bounds();
            saturated =
                log_density_at(at.with_first(y.value.clamp(low + 1e-100, high.next_down()))).0;
        }
        let information = self.expectations(at, Wanted::Information).ok()?.information[pair(0, 0)];
        Some(Departure {
            residual: y.value - at.value(0),
            saturated_gain: saturated - fitted,
            standard_score: score / information.sqrt(),
            score_derivatives: [f64::NAN; 2],
        })
    }
}
