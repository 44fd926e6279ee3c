//! Chooses the rule that integrates the latent values out.
//!
//! A maximisation begins with Laplace's approximation. Each time that it converges, the density is searched
//! for other modes, and Gauss–Hermite nodes are added until the result no longer changes. The trapezoid rule
//! takes over if some level has several modes, if the nodes never settle, or if it disagrees with them. It
//! also takes over from a maximisation that fails, since Laplace's approximation is infinite where a mode
//! splits in two, and so can draw the optimiser there.

use super::curvature::Metric;
use super::integral::{Evaluation, Rule};
use super::model::Mixed;
use super::quasi_newton::QuasiNewton;
use super::trapezoid::MAX_DIMENSION;
use breg_likelihood::{Cause, Integration, OtherModes};
use nalgebra::DVector;

/// The numbers of Gauss–Hermite nodes for each effect, in the order in which they are tried.
const NODE_COUNTS: [usize; 11] = [3, 5, 7, 9, 13, 19, 27, 39, 55, 75, 101];
/// The most Gauss–Hermite nodes for one level.
const MAX_LEVEL_NODES: f64 = 5000.0;
/// The most nodes of the trapezoid rule for one level, with one effect and with two.
const MAX_TRAPEZOID_NODES: [f64; MAX_DIMENSION] = [1500.0, 20_000.0];
/// One evaluation may take at most this many rows times nodes.
const MAX_ROW_NODES: f64 = 1e8;
/// Two rules agree if their log-likelihoods are this near, or on a long table this share apart.
const SAME_LOGLIK: f64 = 3e-5;
const SAME_SHARE: f64 = 1e-9;
/// Their maxima must also be within this many standard errors.
const SAME_MAXIMUM: f64 = 3e-4;
/// A rule that has settled still serves this many standard errors away.
const NEARBY: f64 = 0.1;
/// How often one maximisation may change to higher modes. Two modes could otherwise take turns for ever.
const MAX_MODE_CHANGES: usize = 8;

/// A converged Gauss–Hermite fit, to which a maximisation returns if the trapezoid rule stalls.
struct Fallback {
    rule: Rule,
    at: DVector<f64>,
    /// What the trapezoid rule added to the log-likelihood there.
    change: f64,
}

/// What one maximisation has learnt about its rule.
#[derive(Default)]
pub(super) struct Refinement {
    /// Where the maximisation started, if there is one.
    start: Option<DVector<f64>>,
    /// Where the rule was last compared with a finer one.
    tried: Option<Evaluation>,
    /// What the last refinement added to the log-likelihood, if that was too much.
    unsettled: Option<f64>,
    /// The modes that the rule leaves out.
    other_modes: OtherModes,
    mode_changes: usize,
    has_used_trapezoid: bool,
    fallback: Option<Fallback>,
}

impl Refinement {
    /// For a maximisation from the coordinates `start`. On a short table, a nonlinear model that already has
    /// several modes there begins with the trapezoid rule.
    pub fn begin(quasi_newton: &mut QuasiNewton, start: &[f64]) -> Refinement {
        let mut refinement = Refinement {
            start: Some(DVector::from_column_slice(start)),
            ..Refinement::default()
        };
        let model = quasi_newton.integral.model;
        if !model.is_linear()
            && !model.has_many_rows()
            && model.nodes.is_none()
            && let Ok(survey) = quasi_newton
                .integral
                .survey(&quasi_newton.parameterisation, start)
            && survey.others.levels > 0
            && let Some((rule, _)) =
                refinement.by_trapezoid(quasi_newton, &DVector::from_column_slice(start))
        {
            refinement.use_trapezoid(quasi_newton, rule);
        }
        refinement
    }

    /// For an evaluation at one point, from which the anchor must not move.
    pub fn at_point(quasi_newton: &mut QuasiNewton, at: &[f64]) -> Refinement {
        Refinement {
            start: None,
            ..Refinement::begin(quasi_newton, at)
        }
    }

    pub fn integration(&self, quasi_newton: &QuasiNewton) -> Integration {
        match quasi_newton.integral.rule {
            Rule::Hermite(nodes) => Integration {
                unsettled: self.unsettled,
                other_modes: self.other_modes,
                ..Integration::with_nodes(nodes)
            },
            Rule::Trapezoid(_) => Integration {
                is_trapezoid: true,
                ..Integration::with_nodes(quasi_newton.integral.kept_nodes)
            },
        }
    }

    /// The trapezoid rule and its result at `at`, if this maximisation may change to it and it succeeds.
    fn by_trapezoid(
        &self,
        quasi_newton: &mut QuasiNewton,
        at: &DVector<f64>,
    ) -> Option<(Rule, Evaluation)> {
        let model = quasi_newton.integral.model;
        let is_allowed =
            model.nodes.is_none() && model.effects.has_one_grouping() && !self.has_used_trapezoid;
        let most = MAX_TRAPEZOID_NODES
            .get(model.effects.count() - 1)
            .filter(|_| is_allowed)?;
        let rule =
            Rule::Trapezoid(most.min(MAX_ROW_NODES / model.varying.layout.rows as f64) as usize);
        Some((rule, evaluate_by(quasi_newton, rule, at)?))
    }

    /// Changes to the trapezoid rule, which must have made the last evaluation.
    fn use_trapezoid(&mut self, quasi_newton: &mut QuasiNewton, rule: Rule) {
        self.has_used_trapezoid = true;
        quasi_newton.integral.rule = rule;
        quasi_newton.integral.keep_modes();
    }

    /// Checks the rule at the anchor, where the maximisation has converged. Returns whether the rule or its
    /// modes have changed, and with them the anchor's log-likelihood.
    pub fn refine(&mut self, quasi_newton: &mut QuasiNewton, is_refit: bool) -> bool {
        let first_rule = quasi_newton.integral.rule;
        let (Some(mut anchor), Some(metric), Rule::Hermite(_)) = (
            quasi_newton.anchor.clone(),
            quasi_newton.metric(),
            first_rule,
        ) else {
            return false;
        };
        if self
            .tried
            .as_ref()
            .is_some_and(|tried| metric.length(&anchor.step_from(tried)) < NEARBY)
        {
            return false;
        }
        let model = quasi_newton.integral.model;
        // A linear model hardly ever has a second mode, and the fit that is being resampled was searched.
        if !(is_refit && model.is_linear())
            && let Ok(survey) = quasi_newton
                .integral
                .survey(&quasi_newton.parameterisation, anchor.at.as_slice())
        {
            self.other_modes = survey.others;
            if survey.others.levels > 0 && self.compare_with_trapezoid(quasi_newton, &anchor, None)
            {
                return true;
            }
            if survey.has_moved && self.take_higher_modes(quasi_newton, &anchor.at) {
                return true;
            }
        }
        self.add_nodes(quasi_newton, &mut anchor, &metric);
        self.tried = Some(anchor.clone());
        quasi_newton.anchor = Some(anchor.clone());
        // Nodes that agree can all miss a distant plateau of a nonlinear model's density.
        if self.unsettled.is_some() || !(model.is_linear() || model.has_many_rows()) {
            self.compare_with_trapezoid(quasi_newton, &anchor, Some(&metric));
        }
        // Nodes that do not settle may have led to a false maximum, beyond the reach of the trapezoid rule.
        if let Some(change) = self.unsettled
            && let Some(start) = self.start.clone()
            && has_all_trapezoid_nodes(model)
            && let Some((rule, _)) = self.by_trapezoid(quasi_newton, &start)
        {
            self.fallback = Some(Fallback {
                rule: quasi_newton.integral.rule,
                at: anchor.at,
                change,
            });
            self.use_trapezoid(quasi_newton, rule);
            quasi_newton.forget();
            return quasi_newton.visit(start.as_slice()).is_ok();
        }
        quasi_newton.integral.rule != first_rule
    }

    /// Moves the anchor to the modes that a survey has kept. Returns whether it did.
    fn take_higher_modes(&mut self, quasi_newton: &mut QuasiNewton, at: &DVector<f64>) -> bool {
        self.mode_changes += 1;
        let rule = quasi_newton.integral.rule;
        let Some(higher) =
            evaluate_by(quasi_newton, rule, at).filter(|_| self.mode_changes <= MAX_MODE_CHANGES)
        else {
            return false;
        };
        quasi_newton.integral.keep_modes();
        quasi_newton.anchor = Some(higher);
        true
    }

    /// Changes to the trapezoid rule, unless it agrees with the `anchor` in a `metric`. Returns whether it did.
    fn compare_with_trapezoid(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        anchor: &Evaluation,
        metric: Option<&Metric>,
    ) -> bool {
        let Some((rule, fine)) = self.by_trapezoid(quasi_newton, &anchor.at) else {
            return false;
        };
        if metric.is_some_and(|metric| agree(anchor, &fine, metric)) {
            self.unsettled = None;
            return false;
        }
        self.fallback = Some(Fallback {
            rule: quasi_newton.integral.rule,
            at: anchor.at.clone(),
            change: fine.loglik - anchor.loglik,
        });
        self.use_trapezoid(quasi_newton, rule);
        quasi_newton.anchor = Some(fine);
        true
    }

    /// Takes finer Gauss–Hermite rules until two in a row agree, and updates the `anchor`.
    fn add_nodes(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        anchor: &mut Evaluation,
        metric: &Metric,
    ) {
        while let Some(rule) = finer_rule(quasi_newton) {
            let Some(fine) = evaluate_by(quasi_newton, rule, &anchor.at) else {
                self.unsettled = Some(f64::NAN);
                return;
            };
            quasi_newton.integral.rule = rule;
            self.unsettled = (!agree(anchor, &fine, metric)).then_some(fine.loglik - anchor.loglik);
            *anchor = fine;
            if self.unsettled.is_none() {
                return;
            }
        }
    }

    /// After a maximisation has failed, changes to a rule or to modes with which it may succeed. Returns the
    /// coordinates from which it should go on.
    pub fn rescue(&mut self, quasi_newton: &mut QuasiNewton, cause: Cause) -> Option<Vec<f64>> {
        let model = quasi_newton.integral.model;
        let is_exhausted = quasi_newton.integral.is_exhausted();
        let at = match quasi_newton.integral.rule {
            Rule::Trapezoid(_) if is_exhausted && has_all_trapezoid_nodes(model) => return None,
            Rule::Trapezoid(_) if is_exhausted || cause == Cause::Stalled => {
                self.return_to_hermite(quasi_newton)?
            }
            Rule::Hermite(nodes) if nodes > 1 || !model.is_linear() => {
                self.restart(quasi_newton)?
            }
            _ => return None,
        };
        quasi_newton.forget();
        Some(at.as_slice().to_vec())
    }

    /// A kink or an edge in the integrand makes the trapezoid rule too rough in the parameters to converge.
    fn return_to_hermite(&mut self, quasi_newton: &mut QuasiNewton) -> Option<DVector<f64>> {
        let Fallback { rule, at, change } = self.fallback.take()?;
        quasi_newton.integral.rule = rule;
        quasi_newton.integral.shortfalls = 0;
        self.unsettled = Some(change);
        Some(at)
    }

    /// Changes to the trapezoid rule at the better of the start and the anchor, or else to higher modes.
    fn restart(&mut self, quasi_newton: &mut QuasiNewton) -> Option<DVector<f64>> {
        let model = quasi_newton.integral.model;
        let reached = quasi_newton.anchor.as_ref().map(|anchor| anchor.at.clone());
        let points = [self.start.clone(), reached.clone()].into_iter().flatten();
        let points = points.filter(|_| has_all_trapezoid_nodes(model));
        let evaluations: Vec<(Rule, Evaluation)> = points
            .filter_map(|at| self.by_trapezoid(quasi_newton, &at))
            .collect();
        if let Some((rule, best)) = evaluations
            .into_iter()
            .max_by(|a, b| a.1.loglik.total_cmp(&b.1.loglik))
        {
            self.has_used_trapezoid = true;
            quasi_newton.integral.rule = rule;
            return Some(best.at);
        }
        let reached = reached?;
        let survey = quasi_newton
            .integral
            .survey(&quasi_newton.parameterisation, reached.as_slice())
            .ok()?;
        (survey.has_moved && self.take_higher_modes(quasi_newton, &reached)).then_some(reached)
    }
}

/// Whether the table is so short that its length does not limit the nodes of the trapezoid rule. Only then
/// does a lack of nodes show that the integrand is degenerating.
fn has_all_trapezoid_nodes(model: Mixed) -> bool {
    let most = MAX_TRAPEZOID_NODES.get(model.effects.count() - 1);
    most.is_some_and(|most| most * model.varying.layout.rows as f64 <= MAX_ROW_NODES)
}

/// Evaluates by a `rule`, without changing to it.
fn evaluate_by(
    quasi_newton: &mut QuasiNewton,
    rule: Rule,
    at: &DVector<f64>,
) -> Option<Evaluation> {
    let before = std::mem::replace(&mut quasi_newton.integral.rule, rule);
    let evaluation = quasi_newton.evaluate(at);
    quasi_newton.integral.rule = before;
    evaluation.ok()
}

/// The next Gauss–Hermite rule, if the user has not set the nodes and more can be afforded.
fn finer_rule(quasi_newton: &QuasiNewton) -> Option<Rule> {
    let model = quasi_newton.integral.model;
    let Rule::Hermite(current) = quasi_newton.integral.rule else {
        return None;
    };
    let next = NODE_COUNTS.into_iter().find(|&nodes| nodes > current)?;
    let for_a_level = (next as f64).powi(model.effects.count() as i32);
    let is_affordable = for_a_level <= MAX_LEVEL_NODES
        && for_a_level * model.varying.layout.rows as f64 <= MAX_ROW_NODES;
    (model.nodes.is_none() && model.effects.has_one_grouping() && is_affordable)
        .then_some(Rule::Hermite(next))
}

/// Whether two rules give nearly the same log-likelihood at one point, and would have nearly the same maximum.
fn agree(coarse: &Evaluation, fine: &Evaluation, metric: &Metric) -> bool {
    (fine.loglik - coarse.loglik).abs() < SAME_LOGLIK.max(SAME_SHARE * fine.loglik.abs())
        && metric.step_length(&(&fine.score - &coarse.score)) < SAME_MAXIMUM
}
