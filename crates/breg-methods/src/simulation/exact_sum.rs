//! A sum with no rounding error, so that its value does not depend on how threads or shards split the terms.

use serde::{Deserialize, Serialize};

/// Terms beyond this could overflow together. They make the sum unknown.
const LARGEST: f64 = 1e280;

/// Shewchuk's expansion: parts of increasing size whose digits do not overlap. `None` if it is unknown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ExactSum(Option<Vec<f64>>);

impl Default for ExactSum {
    fn default() -> Self {
        ExactSum(Some(Vec::new()))
    }
}

/// Knuth's two-sum: the rounded sum, and what rounding lost.
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    let a_part = sum - b_part;
    let lost = (a - a_part) + (b - b_part);
    (sum, lost)
}

impl ExactSum {
    pub fn add(&mut self, term: f64) {
        if term.abs() < LARGEST {
            self.add_part(term)
        } else {
            self.0 = None
        }
    }

    fn add_part(&mut self, mut carry: f64) {
        let Some(parts) = &mut self.0 else { return };
        parts.retain_mut(|part| {
            (carry, *part) = two_sum(carry, *part);
            *part != 0.0
        });
        parts.push(carry);
    }

    pub fn merge(&mut self, other: &ExactSum) {
        match &other.0 {
            Some(parts) => parts.iter().for_each(|&part| self.add_part(part)),
            None => self.0 = None,
        }
    }

    /// The nearest double, which is the same for every expansion of one sum. NaN if the sum is unknown.
    pub fn value(&self) -> f64 {
        let Some(parts) = &self.0 else {
            return f64::NAN;
        };
        let mut parts = parts.iter().rev();
        let mut total = 0.0;
        while let Some(&part) = parts.next() {
            let lost;
            (total, lost) = two_sum(total, part);
            if lost != 0.0 {
                // On an exact tie, the parts further down decide.
                let pushes_on = parts
                    .next()
                    .is_some_and(|&next| (next > 0.0) == (lost > 0.0));
                let further = total + 2.0 * lost;
                let is_tie = further - total == 2.0 * lost;
                return if pushes_on && is_tie { further } else { total };
            }
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use breg_likelihood::{Purpose, Seed};

    #[test]
    fn any_split_gives_the_sum_of_exact_integer_arithmetic() {
        let mut random = Seed::default().stream(Purpose::Starts, 0);
        for _ in 0..300 {
            let terms: Vec<f64> = (0..20)
                .map(|_| (random.normal() * 9.0).round() * 2f64.powi(random.index(110) as i32))
                .collect();
            let mut first = ExactSum::default();
            let mut second = ExactSum::default();
            let split = random.index(20);
            terms[..split].iter().for_each(|&term| first.add(term));
            terms[split..].iter().for_each(|&term| second.add(term));
            second.merge(&first);
            assert_eq!(
                second.value(),
                terms.iter().map(|&term| term as i128).sum::<i128>() as f64
            );
        }
    }

    #[test]
    fn a_tie_is_broken_by_the_smallest_part() {
        let mut sum = ExactSum::default();
        [1.0, f64::EPSILON / 2.0, 1e-40]
            .into_iter()
            .for_each(|term| sum.add(term));
        assert_eq!(sum.value(), 1.0 + f64::EPSILON);
    }
}
