//! Values with their gradients and Hessians.

use crate::differentiate::differentiate;
use crate::simplify::{Report, simplify};
use crate::{Graph, Id, Op};
use std::ops::Range;

/// The most nodes that a graph with its derivatives may hold.
pub const MAX_NODES: usize = 200_000;

/// The derivatives would pass [`MAX_NODES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// One number that is computed for each row: a value or a derivative. `of` is the index of the
/// expression, and `r <= s <= t` are those of the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    Value {
        of: usize,
    },
    Gradient {
        of: usize,
        r: usize,
    },
    Hessian {
        of: usize,
        r: usize,
        s: usize,
    },
    Third {
        of: usize,
        r: usize,
        s: usize,
        t: usize,
    },
}

/// Which derivatives are taken.
#[derive(Clone, Debug, Default)]
pub enum Depth {
    /// None: the values alone.
    Values,
    /// The gradient.
    First,
    /// The gradient and the Hessian.
    #[default]
    Second,
    /// The derivatives that the gradient of a Hessian in this range of parameters needs: all first
    /// derivatives, and the second and third ones in which at most one index is outside the range.
    Third(Range<usize>),
}

impl Depth {
    pub fn orders(&self) -> usize {
        match self {
            Depth::Values => 0,
            Depth::First => 1,
            Depth::Second => 2,
            Depth::Third(_) => 3,
        }
    }

    fn has(&self, parameters: &[usize]) -> bool {
        match self {
            Depth::Values | Depth::First | Depth::Second => true,
            Depth::Third(inner) => parameters.iter().filter(|r| !inner.contains(r)).count() <= 1,
        }
    }
}

impl Entry {
    /// How often the expression is differentiated.
    pub fn order(self) -> usize {
        match self {
            Entry::Value { .. } => 0,
            Entry::Gradient { .. } => 1,
            Entry::Hessian { .. } => 2,
            Entry::Third { .. } => 3,
        }
    }

    /// Which expression this belongs to.
    pub fn of(self) -> usize {
        let (Entry::Value { of }
        | Entry::Gradient { of, .. }
        | Entry::Hessian { of, .. }
        | Entry::Third { of, .. }) = self;
        of
    }

    /// The entry for this entry's derivative in parameter `s`. Returns `None` if symmetry or
    /// `depth` leaves it out.
    fn differentiated(self, s: usize, depth: &Depth) -> Option<Entry> {
        match self {
            Entry::Value { of } => Some(Entry::Gradient { of, r: s }),
            Entry::Gradient { of, r } if r <= s && depth.has(&[r, s]) => {
                Some(Entry::Hessian { of, r, s })
            }
            Entry::Hessian { of, r, s: middle } if middle <= s && depth.has(&[r, middle, s]) => {
                Some(Entry::Third {
                    of,
                    r,
                    s: middle,
                    t: s,
                })
            }
            _ => None,
        }
    }
}

/// Expressions with their derivatives, sorted by [`Entry`]: values, then gradients, then higher
/// orders. Derivatives that are zero are left out.
#[derive(Clone, Debug)]
pub struct Derivatives(Vec<(Entry, Id)>);

impl Derivatives {
    pub fn values_only(values: &[Id]) -> Self {
        let entry = |(of, &id)| (Entry::Value { of }, id);
        Self(values.iter().enumerate().map(entry).collect())
    }

    /// Differentiates `values` twice, as written.
    pub fn of(graph: &mut Graph, values: &[Id]) -> Result<Self, TooLarge> {
        Self::to_depth(graph, values, &Depth::Second)
    }

    pub fn to_depth(graph: &mut Graph, values: &[Id], depth: &Depth) -> Result<Self, TooLarge> {
        let mut entries = Self::values_only(values).0;
        let mut level_start = 0;
        // The first pass differentiates the values, and each later one the results of the last.
        for _ in 0..depth.orders() {
            let (level, roots): (Vec<Entry>, Vec<Id>) =
                entries[level_start..].iter().copied().unzip();
            level_start = entries.len();
            let order = graph.evaluated(&roots);
            for s in graph.parameters_in(&roots) {
                let derivatives = differentiate(graph, &order, &roots, Op::Parameter(s));
                for (entry, derivative) in level.iter().zip(derivatives) {
                    entries.extend(entry.differentiated(s, depth).zip(derivative));
                }
                if graph.size() + entries.len() > MAX_NODES {
                    return Err(TooLarge);
                }
            }
        }
        entries.sort_unstable();
        Ok(Self(entries))
    }

    /// Simplifies `values`, differentiates them twice, and simplifies the results together. Returns
    /// a report on each of the two simplifications.
    pub fn simplified(graph: &mut Graph, values: &[Id]) -> Result<(Self, [Report; 2]), TooLarge> {
        Self::simplified_to_depth(graph, values, &Depth::Second)
    }

    pub fn simplified_to_depth(
        graph: &mut Graph,
        values: &[Id],
        depth: &Depth,
    ) -> Result<(Self, [Report; 2]), TooLarge> {
        let (values, before) = simplify(graph, values);
        let raw = Self::to_depth(graph, &values, depth)?;
        let (roots, after) = simplify(graph, &raw.roots());
        let entries = raw.0.iter().map(|&(entry, _)| entry).zip(roots);
        let kept = |&(entry, id): &(Entry, Id)| {
            matches!(entry, Entry::Value { .. }) || graph.as_constant(id) != Some(0.0)
        };
        Ok((Self(entries.filter(kept).collect()), [before, after]))
    }

    /// A copy in which `replace` has been applied to each entry's expression.
    pub fn map(&self, replace: impl Fn(Id) -> Id) -> Self {
        Self(
            self.0
                .iter()
                .map(|&(entry, id)| (entry, replace(id)))
                .collect(),
        )
    }

    pub fn entries(&self) -> &[(Entry, Id)] {
        &self.0
    }

    pub fn roots(&self) -> Vec<Id> {
        self.0.iter().map(|&(_, id)| id).collect()
    }

    pub fn values(&self) -> Vec<Id> {
        self.0
            .iter()
            .take_while(|(entry, _)| matches!(entry, Entry::Value { .. }))
            .map(|&(_, id)| id)
            .collect()
    }

    pub fn position(&self, entry: Entry) -> Option<usize> {
        self.0
            .binary_search_by_key(&entry, |&(entry, _)| entry)
            .ok()
    }

    pub fn get(&self, entry: Entry) -> Option<Id> {
        self.position(entry).map(|position| self.0[position].1)
    }

    /// The parameters in which expression `of` is jointly linear when the others are held fixed. If
    /// two cannot both be included, the earlier one is.
    pub fn linear_parameters(&self, graph: &Graph, of: usize) -> Vec<usize> {
        let value = self.0[of].1;
        let steps: Vec<Id> = graph
            .reachable(&[value])
            .into_iter()
            .filter(|&id| graph[id].op.is_step())
            .collect();
        let in_steps = graph.parameters_in(&steps);
        let mut linear: Vec<usize> = Vec::new();
        for r in graph.parameters_in(&[value]) {
            let Some(derivative) = self.get(Entry::Gradient { of, r }) else {
                continue;
            };
            let clashes = graph
                .parameters_in(&[derivative])
                .iter()
                .any(|s| *s == r || linear.contains(s));
            if !clashes && !in_steps.contains(&r) {
                linear.push(r);
            }
        }
        linear
    }
}
