//! The public library and the command, as their users meet them.

mod adjusted;
mod bias;
mod bounds;
mod clusters;
mod command;
mod derivatives;
mod effects;
mod errors;
mod families;
mod family_fronts;
mod faults;
mod files;
mod formulas;
mod groups;
mod inference;
mod library;
mod limits;
#[cfg(unix)]
mod manual;
mod median;
mod mixed;
mod mixed_fronts;
mod range;
mod references;
mod refits;
mod released;
mod report;
mod resampling;
mod row_answers;
mod saved;
mod spellings;
mod starts;
mod structure;
mod studies;
mod support;
