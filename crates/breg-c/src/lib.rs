//! The C interface. `include/breg.h` is generated from it, and begins with the rules for callers.
//!
//! A handle is an `Option<&T>` or an `Option<Box<T>>`, which C sees as a pointer that may be null. So
//! only text and arrays need `unsafe`, and `pointers` does that work.

#![allow(unsafe_code, reason = "C passes raw pointers, and links by name")]

mod error;
mod fit;
mod inversion;
mod kernel;
mod lists;
mod model;
mod options;
mod pointers;
mod progress;
mod quantities;
mod questions;
mod remedies;
mod result;
mod settings;
mod table;
mod text;
mod threads;
mod value;
