//! The rows, sorted into independent clusters, and those clusters into parts.
//!
//! A *cluster* is a set of rows and unknowns that is independent of all the others. With one grouping each
//! level is a cluster, and with nested groupings each outermost level is. Crossed groupings usually make
//! one cluster, and a smooth always does. A *part* is a run of whole clusters that one thread integrates. The parts are cut by the
//! number of rows alone, never by the number of threads, so that results do not depend on those.

use super::local::LocalPair;
use super::places::{Places, Unknowns};
use super::sparse::{self, Entry, Pattern, TooDense};
use crate::latent::{DesignColumn, LatentTerms, TermRows};
use breg_likelihood::pairs;
use breg_math::BLOCK;
use std::ops::Range;

const MIN_PART_ROWS: usize = 16 * BLOCK;
/// Each part has a workspace of its own, so their number is limited.
const MAX_PARTS: usize = 256;
const UNSEEN: u32 = u32::MAX;

/// One unknown of a part, such as one effect at one level.
#[derive(Clone, Copy)]
pub(super) struct Unknown {
    /// The column of the design that first names it.
    pub column: usize,
    /// Its place among the unknowns of the whole model.
    pub value: usize,
    /// Its cluster, numbered within the part.
    pub cluster: usize,
    /// Whether its prior is the standard normal, and so has no [`PriorEntry`].
    pub is_standard: bool,
}

/// An entry at which the prior precision of a part's unknowns is given by their term.
#[derive(Clone, Copy)]
pub(super) struct PriorEntry {
    pub unknowns: [usize; 2],
    /// Its place in the part's sparsity pattern.
    pub place: usize,
    /// Its place among the entries of the model's whole prior.
    pub source: usize,
}

/// Whole clusters, with their own numbering of unknowns.
pub(super) struct Part {
    /// Its rows, as places in the sorted order.
    pub rows: Range<usize>,
    pub clusters: Range<usize>,
    /// For each row, its cluster within the part.
    pub row_clusters: Vec<u32>,
    /// For each column of the design, the unknowns that it reads.
    pub columns: Vec<Unknowns>,
    /// For each column, the effect that it adds to.
    pub effects: Vec<usize>,
    /// For each column, each row's weight, unless all are 1.
    pub weights: Vec<Option<Vec<f64>>>,
    /// The columns that have a parameter added to them, each with that parameter's position on each row.
    pub centres: Vec<(usize, Vec<u32>)>,
    /// For each pair of columns, the place of each row's two unknowns in the pattern.
    pub places: Vec<Places>,
    /// The pairs of different columns that name the same unknown on some row.
    pub overlaps: Vec<(usize, usize)>,
    /// With one grouping, the unknowns of a level are together, in the order of the columns.
    pub unknowns: Vec<Unknown>,
    pub prior: Vec<PriorEntry>,
    /// The entries of the Hessian in the unknowns that are not always 0.
    pub pattern: Pattern,
    /// The number of those entries, and of the further sums that the `places` need during a pass.
    pub sums: usize,
}

impl Part {
    pub fn local_pairs(&self) -> impl Iterator<Item = &LocalPair> {
        self.places.iter().filter_map(|places| match places {
            Places::Local(pair) => Some(pair),
            _ => None,
        })
    }

    /// Adds to a `covariance` on the pattern all else that the `places` read from it.
    pub fn expand(&self, covariance: &mut Vec<f64>) {
        covariance.resize(self.sums, 0.0);
        self.local_pairs().for_each(|pair| pair.expand(covariance));
    }
}

/// The order in which a model with latent terms visits its rows.
pub struct Arrangement {
    /// The given row at each place of the sorted order.
    order: Vec<u32>,
    /// For each row in its given order, its cluster.
    row_clusters: Vec<u32>,
    clusters: usize,
    pub(super) parts: Vec<Part>,
}

/// The design and the prior's pattern of all the terms, with the unknowns numbered across the model.
struct WholeDesign {
    columns: Vec<DesignColumn>,
    prior: Vec<Entry>,
    unknowns: usize,
    has_one_grouping: bool,
}

impl WholeDesign {
    fn new(effects: &LatentTerms, rows: &TermRows) -> WholeDesign {
        let mut columns = Vec::new();
        let mut prior = Vec::new();
        for placed in &effects.terms {
            let first = placed.values.start as u32;
            for mut column in placed.term.design(rows) {
                column
                    .unknowns
                    .iter_mut()
                    .for_each(|unknown| *unknown += first);
                columns.push(column);
            }
            let pattern = placed.term.precision_pattern().into_iter();
            prior.extend(pattern.map(|entry| entry.map(|unknown| first + unknown)));
        }
        WholeDesign {
            columns,
            prior,
            unknowns: effects.values(),
            has_one_grouping: effects.has_one_grouping(),
        }
    }

    /// Whether some row has a weight in both of two columns. A column meets itself in any case.
    fn meet(&self, j: usize, k: usize) -> bool {
        match (&self.columns[j].weights, &self.columns[k].weights) {
            (Some(first), Some(second)) if j != k => {
                first.iter().zip(second).any(|(a, b)| a * b != 0.0)
            }
            _ => true,
        }
    }

    /// Each row's cluster, numbered as they first appear, and how many there are. The clusters are the
    /// connected components of the unknowns, found by union-find.
    fn clusters(&self) -> (Vec<u32>, usize) {
        fn find(parents: &mut [u32], mut unknown: u32) -> usize {
            while parents[unknown as usize] != unknown {
                parents[unknown as usize] = parents[parents[unknown as usize] as usize];
                unknown = parents[unknown as usize];
            }
            unknown as usize
        }
        let first = &self.columns[0].unknowns;
        let on_rows = self.columns[1..]
            .iter()
            .flat_map(|other| first.iter().zip(&other.unknowns).map(|(&i, &j)| [i, j]));
        let mut parents: Vec<u32> = (0..self.unknowns as u32).collect();
        for [i, j] in on_rows.chain(self.prior.iter().copied()) {
            let joined = find(&mut parents, j);
            parents[joined] = find(&mut parents, i) as u32;
        }
        let mut numbers = vec![UNSEEN; self.unknowns];
        let mut clusters = 0;
        let number = |&unknown: &u32| {
            let number = &mut numbers[find(&mut parents, unknown)];
            if *number == UNSEEN {
                *number = clusters;
                clusters += 1;
            }
            *number
        };
        (first.iter().map(number).collect(), clusters as usize)
    }
}

impl Arrangement {
    /// There must be a term, and every level must have a row.
    pub fn new(effects: &LatentTerms, rows: &TermRows) -> Result<Arrangement, TooDense> {
        let design = WholeDesign::new(effects, rows);
        let (row_clusters, clusters) = design.clusters();
        let mut order: Vec<u32> = (0..row_clusters.len() as u32).collect();
        order.sort_by_key(|&row| row_clusters[row as usize]);
        let mut arrangement = Arrangement {
            order,
            row_clusters,
            clusters,
            parts: Vec::new(),
        };
        let rows = arrangement.order.len();
        let wanted = MIN_PART_ROWS.max(rows.div_ceil(MAX_PARTS));
        let mut numbers = vec![UNSEEN; design.unknowns];
        let mut start = 0;
        while start < rows {
            let mut end = rows.min(start + wanted);
            while end < rows
                && arrangement.sorted_cluster(end) == arrangement.sorted_cluster(end - 1)
            {
                end += 1;
            }
            let part = arrangement.part(&design, start..end, &mut numbers)?;
            arrangement.parts.push(part);
            start = end;
        }
        Ok(arrangement)
    }

    /// The given row at each place of the sorted order.
    pub fn order(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.order.iter().map(|&row| row as usize)
    }

    /// The number of independent clusters.
    pub fn clusters(&self) -> usize {
        self.clusters
    }

    /// The cluster of a row, which is numbered in the given order.
    pub fn cluster_of(&self, row: usize) -> usize {
        self.row_clusters[row] as usize
    }

    fn sorted_cluster(&self, place: usize) -> usize {
        self.cluster_of(self.order[place] as usize)
    }

    /// `numbers` is scratch space for each unknown's number within the part. It is all `UNSEEN` before and after.
    fn part(
        &self,
        design: &WholeDesign,
        rows: Range<usize>,
        numbers: &mut [u32],
    ) -> Result<Part, TooDense> {
        let clusters = self.sorted_cluster(rows.start)..self.sorted_cluster(rows.end - 1) + 1;
        let within = |place: usize| (self.sorted_cluster(place) - clusters.start) as u32;
        let row_clusters: Vec<u32> = rows.clone().map(within).collect();
        let given_rows = &self.order[rows.clone()];

        let mut indices = vec![Vec::with_capacity(rows.len()); design.columns.len()];
        let mut unknowns = Vec::new();
        for (&row, &cluster) in given_rows.iter().zip(&row_clusters) {
            for (column, own) in design.columns.iter().enumerate() {
                let value = own.unknowns[row as usize] as usize;
                if numbers[value] == UNSEEN {
                    let count = own.basis.as_ref().map_or(1, |own| own.size());
                    for (number, value) in numbers[value..][..count].iter_mut().zip(value..) {
                        *number = unknowns.len() as u32;
                        unknowns.push(Unknown {
                            column,
                            value,
                            cluster: cluster as usize,
                            is_standard: true,
                        });
                    }
                }
                indices[column].push(numbers[value]);
            }
        }
        // A basis puts every row in one cluster, so the part has the rows in their given order.
        let with_basis = |(indices, own): (Vec<u32>, &DesignColumn)| Unknowns {
            basis: own.basis.clone().map(|basis| {
                let unknowns = (indices[0]..).take(basis.size()).collect();
                (basis, unknowns)
            }),
            indices,
        };
        let mut columns = Vec::from_iter(indices.into_iter().zip(&design.columns).map(with_basis));
        let renumbered = design
            .prior
            .iter()
            .map(|entry| entry.map(|value| numbers[value as usize]));
        let (sources, mut prior): (Vec<usize>, Vec<Entry>) = renumbered
            .enumerate()
            .filter(|(_, entry)| entry[0] != UNSEEN)
            .unzip();
        for unknown in &unknowns {
            numbers[unknown.value] = UNSEEN;
        }
        for &unknown in prior.as_flattened() {
            unknowns[unknown as usize].is_standard = false;
        }

        let meeting = Vec::from_iter(pairs(columns.len()).filter(|&(j, k)| design.meet(j, k)));
        if !design.has_one_grouping {
            let ranks = sparse::ranks(unknowns.len(), links(&columns, &meeting, &prior));
            let of_columns = columns.iter_mut().flat_map(|own| {
                let of_basis = own.basis.iter_mut().flat_map(|(_, unknowns)| unknowns);
                own.indices.iter_mut().chain(of_basis)
            });
            for index in of_columns.chain(prior.iter_mut().flatten()) {
                *index = ranks[*index as usize];
            }
            for (unknown, &rank) in unknowns.clone().into_iter().zip(&ranks) {
                unknowns[rank as usize] = unknown;
            }
        }
        let pattern = Pattern::new(unknowns.len(), links(&columns, &meeting, &prior))?;
        let mut sums = pattern.len();
        let places_of = |(j, k): (usize, usize)| match design.meet(j, k) {
            true => Places::new(&pattern, [&columns[j], &columns[k]], &mut sums),
            false => Places::Disjoint,
        };
        let places = pairs(columns.len()).map(places_of).collect();
        let overlap = |&(j, k): &(usize, usize)| {
            j != k
                && columns[j]
                    .links(&columns[k])
                    .any(|[first, second]| first == second)
        };
        let centres_of = |(k, column): (usize, &DesignColumn)| {
            let centres = column.centres.as_ref()?;
            Some((
                k,
                given_rows
                    .iter()
                    .map(|&row| centres[row as usize])
                    .collect(),
            ))
        };
        let prior_entry = |(source, entry): (usize, Entry)| PriorEntry {
            unknowns: entry.map(|unknown| unknown as usize),
            place: pattern.place(entry) as usize,
            source,
        };
        let weights_of = |column: &DesignColumn| {
            let weights = column.weights.as_ref()?;
            Some(
                given_rows
                    .iter()
                    .map(|&row| weights[row as usize])
                    .collect(),
            )
        };
        Ok(Part {
            places,
            sums,
            overlaps: pairs(columns.len()).filter(overlap).collect(),
            centres: design
                .columns
                .iter()
                .enumerate()
                .filter_map(centres_of)
                .collect(),
            prior: sources.into_iter().zip(prior).map(prior_entry).collect(),
            effects: design.columns.iter().map(|column| column.effect).collect(),
            weights: design.columns.iter().map(weights_of).collect(),
            rows,
            clusters,
            row_clusters,
            columns,
            unknowns,
            pattern,
        })
    }
}

/// The entries of the Hessian that the pairs of columns which are `meeting` give, and those of the `prior`.
fn links(
    columns: &[Unknowns],
    meeting: &[(usize, usize)],
    prior: &[Entry],
) -> impl Iterator<Item = Entry> {
    // A column with one unknown on each row gives only the diagonal, which every pattern has.
    let others = meeting
        .iter()
        .filter(|(j, k)| j != k || columns[*j].basis.is_some());
    let of_rows = others.flat_map(|&(j, k)| columns[j].links(&columns[k]));
    of_rows.chain(prior.iter().copied())
}
