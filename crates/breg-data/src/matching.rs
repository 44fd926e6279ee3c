//! Which of a factor's levels a spelling stands for.
//!
//! A level that is a number may be a quantity, of which `0.5` and `0.50` are one, or an identifier, of
//! which `1.1` and `1.10` are two. The spelling itself always wins. Another spelling of the same number is
//! taken only if nothing shows that the zeros matter, and is then marked as doubtful.

use std::collections::HashMap;

use crate::spelling::{finite, has_telling_zeros, is_long_integer};

/// A factor's levels, ready to be looked up by any spelling.
pub struct LevelIndex<'a> {
    levels: &'a [String],
    by_text: HashMap<&'a str, usize>,
    by_value: HashMap<u64, Vec<usize>>,
    /// Whether two levels are the same number and differ in their zeros, which shows that those matter.
    has_twins: bool,
}

/// The level that a spelling was taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LevelMatch {
    /// Its place among the levels.
    pub position: usize,
    /// Whether the two differ in zeros that could matter, so that the user should hear of it.
    pub is_doubtful: bool,
}

/// The bits of the number that `text` spells, unless it has too many digits for those to identify it.
fn exact_value(text: &str) -> Option<u64> {
    let whole = text.trim().trim_start_matches('+').split('.').next()?;
    // Adding zero makes -0 the same as 0.
    let value = finite(text).filter(|_| !is_long_integer(whole.as_bytes()))? + 0.0;
    Some(value.to_bits())
}

impl<'a> LevelIndex<'a> {
    /// Indexes `levels`, which must be distinct.
    pub fn new(levels: &'a [String]) -> Self {
        let mut by_value: HashMap<u64, Vec<usize>> = HashMap::new();
        for (position, level) in levels.iter().enumerate() {
            if let Some(bits) = exact_value(level) {
                by_value.entry(bits).or_default().push(position);
            }
        }
        let are_twins = |equal: &Vec<usize>| {
            equal.len() > 1 && equal.iter().any(|&own| has_telling_zeros(&levels[own]))
        };
        LevelIndex {
            levels,
            by_text: levels.iter().map(String::as_str).zip(0..).collect(),
            has_twins: by_value.values().any(are_twins),
            by_value,
        }
    }

    /// The places of the levels that are the same number as `text`.
    pub fn same_number(&self, text: &str) -> &[usize] {
        let equal = exact_value(text).and_then(|bits| self.by_value.get(&bits));
        equal.map_or(&[], Vec::as_slice)
    }

    /// The level that `text` stands for, if any.
    pub fn find(&self, text: &str) -> Option<LevelMatch> {
        let found = |position, is_doubtful| {
            Some(LevelMatch {
                position,
                is_doubtful,
            })
        };
        let exact = self.by_text.get(text);
        #[cfg(feature = "files")]
        let exact = exact.or_else(|| self.by_text.get(crate::spelling::tidy(text).as_str()));
        if let Some(&position) = exact {
            return found(position, false);
        }
        let equal = self.same_number(text);
        let mut plain = equal
            .iter()
            .filter(|&&own| !has_telling_zeros(&self.levels[own]));
        match (plain.next(), plain.next(), equal) {
            (Some(&only), None, _) if !has_telling_zeros(text) => found(only, false),
            (_, _, &[only]) if !self.has_twins => found(only, true),
            _ => None,
        }
    }
}
