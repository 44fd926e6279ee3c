//! Random effects, against closed forms, brute force and other programs.

mod bounds;
mod brute_force;
mod closed_form;
mod formulas;
mod gradient;
mod invariance;
mod linear;
mod maximum;
mod modes;
mod predictions;
mod references;
mod refusals;
mod resampling;
pub mod rows;
mod saved;
