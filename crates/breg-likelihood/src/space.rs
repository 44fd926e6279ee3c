//! The values that a model's parameters may take.

use crate::Bounds;

/// The constraints on a model's parameters. By default there are none.
pub trait ParameterSpace: Sync {
    /// The bounds that the model declares for a parameter. Every maximisation stays within them.
    fn bounds(&self, _position: usize) -> Option<Bounds> {
        None
    }

    /// The closed range that a parameter has by its nature, as a standard deviation or a correlation does.
    /// The likelihood's own coordinates keep it there.
    fn range(&self, _position: usize) -> Option<(f64, f64)> {
        None
    }

    /// The parameter's natural range if it has one, and otherwise its declared bounds.
    fn limits(&self, position: usize) -> Option<Bounds> {
        let natural = self
            .range(position)
            .map(|(low, high)| Bounds::new(low, high, [low.is_finite(), high.is_finite()]));
        natural.or_else(|| self.bounds(position))
    }

    /// Sets to NaN the parameters that have no meaning at `at`, such as the correlations of a random
    /// effect whose standard deviation is 0.
    fn mask_unidentified(&self, _at: &mut [f64]) {}
}

impl ParameterSpace for () {}
