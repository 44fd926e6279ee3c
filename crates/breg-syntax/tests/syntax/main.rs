//! The tests of the parser, in one binary so that they link once.

mod ebnf;
mod errors;
mod families;
mod formula_families;
mod formulas;
mod functions;
mod grammar;
mod limits;
mod model_matrix;
mod random_effects;
mod random_terms;
mod show;
mod trees;
