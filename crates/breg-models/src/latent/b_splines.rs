//! The cubic B-splines on some knots, continued as straight lines outside them.
//!
//! With K knots there are K + 2 functions, since the end knots count four times. At most four are not
//! zero at any point.

/// The coefficients of 1, t, t² and t³.
pub type Cubic = [f64; 4];

/// The functions that are not zero on one interval.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The number of the first of the four functions.
    pub first: usize,
    /// The polynomials are in t = (x − `origin`)/`width`.
    pub origin: f64,
    pub width: f64,
    pub polynomials: [Cubic; 4],
}

#[derive(Clone, Debug)]
pub struct BSplines {
    knots: Vec<f64>,
    /// One for the values below the first knot, and then one from each knot.
    pieces: Vec<Piece>,
}

impl BSplines {
    /// There must be at least two `knots`, in ascending order.
    pub fn new(knots: Vec<f64>) -> BSplines {
        let mut pieces = Vec::from_iter((0..knots.len() - 1).map(|i| inner_piece(&knots, i)));
        let below = Piece {
            polynomials: pieces[0].polynomials.map(|[a, b, ..]| [a, b, 0.0, 0.0]),
            ..pieces[0].clone()
        };
        let last = pieces[pieces.len() - 1].clone();
        let tangent = |[a, b, c, d]: Cubic| [a + b + c + d, b + 2.0 * c + 3.0 * d, 0.0, 0.0];
        pieces.insert(0, below);
        pieces.push(Piece {
            origin: knots[knots.len() - 1],
            polynomials: last.polynomials.map(tangent),
            ..last
        });
        BSplines { knots, pieces }
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// Piece `i` holds below knot `i`, and from the knot before it.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// The number of functions.
    pub fn size(&self) -> usize {
        self.knots.len() + 2
    }

    /// The number of the first function that may be other than zero at `x`, and the values of four from there.
    pub fn at(&self, x: f64) -> (usize, [f64; 4]) {
        let piece = &self.pieces[self.knots.partition_point(|&knot| knot <= x)];
        let t = (x - piece.origin) / piece.width;
        let value = |[a, b, c, d]: Cubic| a + t * (b + t * (c + t * d));
        (piece.first, piece.polynomials.map(value))
    }

    /// The coefficient of function `j` in the spline that has these `derivatives` of order 0, 1 and 2 at each knot.
    /// This is de Boor and Fix's formula.
    pub fn coefficient(&self, j: usize, derivatives: impl Fn(usize) -> [f64; 3]) -> f64 {
        let place = |shift: usize| (j + shift).saturating_sub(2).min(self.knots.len() - 1);
        let [before, after] = [0, 2].map(|shift| self.knots[place(shift)] - self.knots[place(1)]);
        let [value, slope, curvature] = derivatives(place(1));
        value + slope * (before + after) / 3.0 + curvature * before * after / 6.0
    }
}

/// The piece from knot `i` to the next, by the recurrence of Cox and de Boor.
fn inner_piece(knots: &[f64], i: usize) -> Piece {
    let (origin, width) = (knots[i], knots[i + 1] - knots[i]);
    let knot = |shift: isize| {
        (knots[i.saturating_add_signed(shift).min(knots.len() - 1)] - origin) / width
    };
    let mut polynomials = [[0.0; 4]; 4];
    polynomials[0][0] = 1.0;
    for degree in 1..4 {
        let mut raised = [[0.0; 4]; 4];
        // Each function of the degree below is shared between two of this degree.
        for (r, lower) in polynomials.iter().enumerate().take(degree) {
            let high = knot(r as isize + 1);
            let low = knot(r as isize + 1 - degree as isize);
            for power in 0..degree {
                let share = lower[power] / (high - low);
                raised[r][power] += high * share;
                raised[r][power + 1] -= share;
                raised[r + 1][power] -= low * share;
                raised[r + 1][power + 1] += share;
            }
        }
        polynomials = raised;
    }
    Piece {
        first: i,
        origin,
        width,
        polynomials,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_reproduced_inside_the_knots_and_its_tangents_outside() {
        let knots = vec![-1.0, 0.3, 0.35, 2.0, 5.0];
        let cubic = |x: f64| [x.powi(3) - 2.0 * x + 1.0, 3.0 * x * x - 2.0, 6.0 * x];
        let splines = BSplines::new(knots.clone());
        for x in (-30..70).map(|step| 0.1 * f64::from(step)) {
            let (first, values) = splines.at(x);
            let term = |r: usize| values[r] * splines.coefficient(first + r, |m| cubic(knots[m]));
            let inside = x.clamp(-1.0, 5.0);
            let wanted = cubic(inside)[0] + cubic(inside)[1] * (x - inside);
            assert!(
                ((0..4).map(term).sum::<f64>() - wanted).abs() < 1e-11,
                "{x}"
            );
        }
    }
}
