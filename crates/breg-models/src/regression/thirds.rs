//! Carries a family's third derivatives through its links.

use breg_families::{Link, Terms};
use breg_likelihood::{pair, triples};
use breg_math::{Column, groups, vectorised};

vectorised! {
    /// Turns third derivatives in the family's parameters λ into weighted ones in the predictors. `terms`
    /// must still be in λ. By Faà di Bruno's formula, the result is l_abc λ′_a λ′_b λ′_c, plus l_ac λ″_a λ′_c
    /// for each two indices that are equal, plus l_a λ‴_a if all three are.
    pub(super) fn chain_thirds<V>(terms: &Terms, links: &[Link], predictors: &[&Column], weights: &Column, thirds: &mut [Column]) {
        let linked = &terms.parameters;
        for (third, [a, b, c]) in thirds.iter_mut().zip(triples(linked.len())) {
            for g in 0..groups(terms.rows) {
                let mut sum: V = third.load(g);
                for own in [a, b, c] {
                    sum = sum * linked[own].slope.load::<V>(g);
                }
                for [first, second, other] in [[a, b, c], [a, c, b], [b, c, a]] {
                    if first == second {
                        let place = pair(first, other);
                        let observed = terms.information[place].load::<V>(g) + terms.excess[place].load::<V>(g);
                        sum = sum - observed * linked[first].curvature.load::<V>(g) * linked[other].slope.load::<V>(g);
                    }
                }
                third.store(g, sum * weights.load::<V>(g));
            }
            if a == c && links[a] != Link::Identity {
                for row in 0..terms.rows {
                    let of_link = links[a].third(predictors[a][row], linked[a].slope[row]);
                    third[row] += weights[row] * terms.score[a][row] * of_link;
                }
            }
        }
    }
}
