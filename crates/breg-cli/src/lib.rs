//! The breg command
