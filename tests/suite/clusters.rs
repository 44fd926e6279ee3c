//! Clustered errors and sampling weights.
