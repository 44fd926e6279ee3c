//! Averages and effects.
