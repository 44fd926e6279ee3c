//! One branch for several fits of a model, so that a parameter means the same in each.
//!
//! A parameter that differs between a fit's equivalent optima puts them in an order: the slower rate
//! first, say, or the negative slope. Each fit takes the optimum whose place in that order is the one
//! that most fits have already. Further parameters settle what the first leaves open.

use super::set::{Equivalents, Preference};
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

/// One of the fits. Parameters are matched by name, since a factor may lack levels in some fits.
pub struct Member<'m> {
    pub names: &'m [String],
    pub starts: &'m [Option<f64>],
    pub equivalents: &'m Equivalents,
}

/// For each fit, the place among its points of the optimum that it should report.
pub fn common_branch(members: &[Member]) -> Vec<usize> {
    let mut choices: Vec<Choice> = members.iter().map(Choice::new).collect();
    for name in ordering_parameters(&choices) {
        let mut votes: BTreeMap<Rank, Votes> = BTreeMap::new();
        for (index, choice) in choices.iter().enumerate() {
            if let Some(rank) = choice.vote(name) {
                let first = Reverse(index);
                votes.entry(rank).or_insert(Votes { count: 0, first }).count += 1;
            }
        }
        if let Some((&rank, _)) = votes.iter().max_by_key(|&(_, votes)| votes) {
            for choice in &mut choices {
                choice.narrow(name, rank);
            }
        }
    }
    choices.iter().map(|choice| choice.open[0]).collect()
}

/// A value's place, from the lowest, among the distinct values that a parameter has at a fit's optima.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    place: usize,
    among: usize,
}

/// The votes for one rank. The greater value wins: the most votes, and then the earliest fit.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Votes {
    count: usize,
    first: Reverse<usize>,
}

/// The optima that one fit may still report.
struct Choice<'m> {
    member: &'m Member<'m>,
    positions: HashMap<&'m str, usize>,
    /// The indices of those optima among the fit's points. They ascend, so the estimate is first while it is
    /// among them.
    open: Vec<usize>,
}

impl<'m> Choice<'m> {
    fn new(member: &'m Member) -> Self {
        Choice {
            member,
            positions: member.names.iter().map(String::as_str).zip(0..).collect(),
            open: (0..member.equivalents.points.len()).collect(),
        }
    }

    /// The distinct values of a parameter at the optima that are open, in ascending order.
    fn values(&self, position: usize) -> Vec<f64> {
        let equivalents = self.member.equivalents;
        let at = |&point: &usize| equivalents.points[point][position];
        let mut values: Vec<f64> = self.open.iter().map(at).collect();
        values.sort_by(f64::total_cmp);
        values.dedup_by(|a, b| !equivalents.differ(position, *a, *b));
        values
    }

    /// The rank that this fit would have by itself, or the nearest to the parameter's start value.
    fn vote(&self, name: &str) -> Option<Rank> {
        let position = *self.positions.get(name)?;
        let values = self.values(position);
        let own = self.member.equivalents.points[self.open[0]][position];
        let wanted = self.member.starts[position].unwrap_or(own);
        (values.len() > 1).then(|| rank(&values, wanted))
    }

    /// Keeps the optima at which a parameter has the `wanted` rank. A fit with a different number of distinct
    /// values keeps them all.
    fn narrow(&mut self, name: &str, wanted: Rank) {
        let Some(&position) = self.positions.get(name) else {
            return;
        };
        let values = self.values(position);
        let points = &self.member.equivalents.points;
        if values.len() == wanted.among {
            self.open
                .retain(|&point| rank(&values, points[point][position]) == wanted);
        }
    }
}

/// The rank of the nearest of the ascending `values`. Those of one sign are compared by their ratio.
fn rank(values: &[f64], value: f64) -> Rank {
    let is_past_middle = |pair: &&[f64]| match pair[0] * pair[1] > 0.0 {
        true => value > (pair[0] * pair[1]).sqrt().copysign(pair[0]),
        false => value > pair[0].midpoint(pair[1]),
    };
    Rank {
        place: values.windows(2).filter(is_past_middle).count(),
        among: values.len(),
    }
}

/// The parameters that order the optima: those that set the shape first, and of those, the ones whose
/// values are furthest apart in standard errors, over all the fits.
fn ordering_parameters<'m>(choices: &[Choice<'m>]) -> Vec<&'m str> {
    let mut merits: BTreeMap<&str, (Preference, f64)> = BTreeMap::new();
    for choice in choices {
        let Member {
            names, equivalents, ..
        } = choice.member;
        for declared in &equivalents.declared {
            for r in declared.positions.clone() {
                let values = choice.values(r);
                let gap = |pair: &[f64]| equivalents.separation(r, pair[0], pair[1]);
                if let Some(least) = values.windows(2).map(gap).reduce(f64::min) {
                    let entry = merits.entry(&names[r]);
                    entry.or_insert((declared.preference, 0.0)).1 += least.ln();
                }
            }
        }
    }
    let mut merits: Vec<_> = merits.into_iter().collect();
    merits.retain(|(_, (preference, _))| *preference != Preference::Phase);
    merits.sort_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    merits.into_iter().map(|(name, _)| name).collect()
}
