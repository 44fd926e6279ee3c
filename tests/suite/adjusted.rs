//! Adjusted likelihood ratios, and tests of equations.
