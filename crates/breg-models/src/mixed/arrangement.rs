//! The rows, sorted into clusters that share no effect, and those into parts.
//!
//! With one grouping each level is a cluster, and with nested ones each outermost level is. Crossed
//! groupings usually make one. The parts are cut by the rows alone, never by the number of threads.

use super::effects::RandomEffects;
use super::sparse::{self, Entry, Pattern, TooDense};
use breg_likelihood::pairs;
use breg_math::BLOCK;
use std::ops::Range;

const MIN_PART_ROWS: usize = 16 * BLOCK;
/// Each part has working space of its own.
const MAX_PARTS: usize = 256;
const UNSEEN: u32 = u32::MAX;

/// One effect at one level.
#[derive(Clone, Copy)]
pub(super) struct Unknown {
    pub effect: usize,
    /// Its place among all the effects' values.
    pub value: usize,
    /// Within its part.
    pub cluster: usize,
}

/// Whole clusters, with their own numbering of unknowns.
pub(super) struct Part {
    /// In the sorted order.
    pub rows: Range<usize>,
    pub clusters: Range<usize>,
    /// For each row, its cluster within the part.
    pub row_clusters: Vec<u32>,
    /// For each effect, each row's unknown.
    pub indices: Vec<Vec<u32>>,
    /// For each pair of effects, each row's place in the pattern.
    pub places: Vec<Vec<u32>>,
    /// With one grouping, a level's unknowns are together, in the order of the effects.
    pub unknowns: Vec<Unknown>,
    pub pattern: Pattern,
}

pub struct Arrangement {
    order: Vec<u32>,
    /// For each row, in its given order.
    row_clusters: Vec<u32>,
    clusters: usize,
    pub(super) parts: Vec<Part>,
}

/// Each row's cluster, numbered as they first appear, and how many there are.
fn find_clusters(codes: &[Vec<u32>]) -> (Vec<u32>, usize) {
    fn leader(leaders: &mut [u32], mut level: u32) -> u32 {
        while leaders[level as usize] != level {
            leaders[level as usize] = leaders[leaders[level as usize] as usize];
            level = leaders[level as usize];
        }
        level
    }
    let count = |codes: &[u32]| codes.iter().max().map_or(0, |&last| last + 1);
    // The first grouping's levels are joined wherever they share a level of another.
    let mut leaders: Vec<u32> = (0..count(&codes[0])).collect();
    for other in &codes[1..] {
        let mut first_met = vec![UNSEEN; count(other) as usize];
        for (&own, &level) in codes[0].iter().zip(other) {
            let met = &mut first_met[level as usize];
            if *met == UNSEEN {
                *met = own;
            }
            let joined = leader(&mut leaders, own);
            leaders[joined as usize] = leader(&mut leaders, *met);
        }
    }
    let mut numbers = vec![UNSEEN; leaders.len()];
    let mut clusters = 0;
    let number = |&level: &u32| {
        let number = &mut numbers[leader(&mut leaders, level) as usize];
        if *number == UNSEEN {
            *number = clusters;
            clusters += 1;
        }
        *number
    };
    (codes[0].iter().map(number).collect(), clusters as usize)
}

impl Arrangement {
    /// `codes` has each row's level in each grouping. Every level must have a row.
    pub fn new(effects: &RandomEffects, codes: &[Vec<u32>]) -> Result<Arrangement, TooDense> {
        let (row_clusters, clusters) = find_clusters(codes);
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
        let mut numbers = vec![UNSEEN; effects.values()];
        let mut start = 0;
        while start < rows {
            let mut end = rows.min(start + wanted);
            while end < rows
                && arrangement.sorted_cluster(end) == arrangement.sorted_cluster(end - 1)
            {
                end += 1;
            }
            let part = arrangement.part(effects, codes, start..end, &mut numbers)?;
            arrangement.parts.push(part);
            start = end;
        }
        Ok(arrangement)
    }

    /// The given row at each place of the sorted order.
    pub fn order(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.order.iter().map(|&row| row as usize)
    }

    pub fn clusters(&self) -> usize {
        self.clusters
    }

    pub fn cluster_of(&self, row: usize) -> usize {
        self.row_clusters[row] as usize
    }

    fn sorted_cluster(&self, place: usize) -> usize {
        self.cluster_of(self.order[place] as usize)
    }

    /// `numbers` notes the unknown of each value that has been met.
    fn part(
        &self,
        effects: &RandomEffects,
        codes: &[Vec<u32>],
        rows: Range<usize>,
        numbers: &mut [u32],
    ) -> Result<Part, TooDense> {
        let clusters = self.sorted_cluster(rows.start)..self.sorted_cluster(rows.end - 1) + 1;
        let within = |place: usize| (self.sorted_cluster(place) - clusters.start) as u32;
        let row_clusters: Vec<u32> = rows.clone().map(within).collect();
        let source = |effect: usize| {
            (
                effects.values_of(effect).start,
                &codes[effects.set_of(effect).grouping],
            )
        };
        let sources: Vec<(usize, &Vec<u32>)> = (0..effects.count()).map(source).collect();

        let mut indices = vec![Vec::with_capacity(rows.len()); effects.count()];
        let mut unknowns = Vec::new();
        for (&row, &cluster) in self.order[rows.clone()].iter().zip(&row_clusters) {
            for (effect, &(first, levels)) in sources.iter().enumerate() {
                let value = first + levels[row as usize] as usize;
                if numbers[value] == UNSEEN {
                    numbers[value] = unknowns.len() as u32;
                    unknowns.push(Unknown {
                        effect,
                        value,
                        cluster: cluster as usize,
                    });
                }
                indices[effect].push(numbers[value]);
            }
        }
        if !effects.has_one_grouping() {
            let ranks = sparse::ranks(unknowns.len(), links(&indices));
            for index in indices.iter_mut().flatten() {
                *index = ranks[*index as usize];
            }
            for (unknown, &rank) in unknowns.clone().into_iter().zip(&ranks) {
                unknowns[rank as usize] = unknown;
            }
        }
        let pattern = Pattern::new(unknowns.len(), links(&indices))?;
        let places_of = |(j, k): (usize, usize)| {
            let entries = indices[j].iter().zip(&indices[k]);
            entries.map(|(&i, &j)| pattern.place([i, j])).collect()
        };
        Ok(Part {
            places: pairs(effects.count()).map(places_of).collect(),
            rows,
            clusters,
            row_clusters,
            indices,
            unknowns,
            pattern,
        })
    }
}

/// The unknowns that share a row.
pub(super) fn links(indices: &[Vec<u32>]) -> impl Iterator<Item = Entry> {
    let couples = pairs(indices.len()).filter(|(j, k)| j != k);
    couples.flat_map(|(j, k)| indices[j].iter().zip(&indices[k]).map(|(&i, &j)| [i, j]))
}
