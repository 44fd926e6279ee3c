//! Random effects, against closed forms, brute force and other programs.

mod bounds;
mod brute_force;
mod closed_form;
mod formulas;
mod gradient;
mod invariance;
mod linear;
mod maximum;
mod predictions;
mod references;
mod refusals;
mod resampling;
mod rows;
mod saved;
