//! Random effects, against closed forms, brute force and other programs.

mod averaged;
mod bounds;
mod brute_force;
mod closed_form;
mod compound;
mod explained;
mod formulas;
mod gradient;
mod integrals;
mod invariance;
mod latent_terms;
mod linear;
mod maximum;
mod modes;
mod normalised;
mod predictions;
mod references;
mod refusals;
mod reports;
mod resampling;
pub mod rows;
mod saved;
