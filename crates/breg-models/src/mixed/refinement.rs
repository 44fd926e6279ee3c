//! Adds nodes to the quadrature until its answer no longer changes.

use super::integral::Evaluation;
use super::quasi_newton::QuasiNewton;
use breg_likelihood::Integration;

/// The nodes for each effect, in the order in which they are tried.
const LADDER: [usize; 11] = [3, 5, 7, 9, 13, 19, 27, 39, 55, 75, 101];
/// A level gets at most this many nodes in all, and a pass at most this many rows times nodes.
const MAX_LEVEL_NODES: f64 = 5000.0;
const MAX_ROW_NODES: f64 = 1e8;
/// Two rules agree if their log-likelihoods are this near, or in a long table this share apart,
const SAME_LOGLIK: f64 = 3e-5;
const SAME_SHARE: f64 = 1e-9;
/// and their maxima this many standard errors.
const SAME_MAXIMUM: f64 = 3e-4;
/// A rule that has settled still serves this many standard errors away.
const NEARBY: f64 = 0.1;

#[derive(Default)]
pub(super) struct Refinement {
    /// Where the rule was last tried against a finer one.
    tried: Option<Evaluation>,
    /// What the last nodes added to the log-likelihood, if that was too much.
    unsettled: Option<f64>,
}

impl Refinement {
    pub fn integration(&self, quasi_newton: &QuasiNewton) -> Integration {
        Integration {
            nodes: quasi_newton.integral.nodes,
            unsettled: self.unsettled,
        }
    }

    /// The next rule, if the nodes are breg's to choose and can be afforded.
    fn finer(quasi_newton: &QuasiNewton) -> Option<usize> {
        let model = quasi_newton.integral.model;
        let next = LADDER
            .into_iter()
            .find(|&nodes| nodes > quasi_newton.integral.nodes)?;
        let for_a_level = (next as f64).powi(model.effects.count() as i32);
        let is_affordable = for_a_level <= MAX_LEVEL_NODES
            && for_a_level * model.varying.layout.rows as f64 <= MAX_ROW_NODES;
        (model.nodes.is_none() && model.effects.has_one_grouping() && is_affordable).then_some(next)
    }

    /// Returns whether the rule has changed, and with it the slope at the anchor.
    pub fn refine(&mut self, quasi_newton: &mut QuasiNewton) -> bool {
        let (Some(mut coarse), Some(frame)) = (quasi_newton.anchor.clone(), quasi_newton.frame())
        else {
            return false;
        };
        let is_near = |tried: &Evaluation| frame.length(&coarse.step_from(tried)) < NEARBY;
        if self.tried.as_ref().is_some_and(is_near) {
            return false;
        }
        let first = quasi_newton.integral.nodes;
        while let Some(nodes) = Refinement::finer(quasi_newton) {
            let before = std::mem::replace(&mut quasi_newton.integral.nodes, nodes);
            let Ok(fine) = quasi_newton
                .integral
                .slope(&quasi_newton.parameterisation, &coarse.at)
            else {
                quasi_newton.integral.nodes = before;
                self.unsettled = Some(f64::NAN);
                break;
            };
            let change = fine.loglik - coarse.loglik;
            let has_settled = change.abs() < SAME_LOGLIK.max(SAME_SHARE * fine.loglik.abs())
                && frame.reach(&(&fine.score - &coarse.score)) < SAME_MAXIMUM;
            self.unsettled = (!has_settled).then_some(change);
            coarse = fine;
            if has_settled {
                break;
            }
        }
        self.tried = Some(coarse.clone());
        quasi_newton.anchor = Some(coarse);
        quasi_newton.integral.nodes != first
    }
}
