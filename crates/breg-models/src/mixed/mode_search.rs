//! The search for modes of the joint density other than the nearest one.
//!
//! A peak, a phase or a steep curve with a random position gives a level's density several local maxima.
//! To find them, each column of the design is *scanned*: its unknowns are set to each value of a grid, with
//! the other unknowns held. Given those others the levels are independent, so one pass over the rows serves
//! them all. Where a level's derivative turns from positive to negative, it has a mode.

use super::columns::scatter;
use super::joint::{Joint, Setting};
use super::model::Mixed;
use super::modes::approach_mode;
use super::rows::Curvature;
use breg_likelihood::{OtherModes, Undefined};

/// The grids' spacings, in prior standard deviations. Predictors that are linear in the effects rarely have
/// a second mode, and then a broad one.
const LINEAR_SPACING: f64 = 1.0;
const COARSE_SPACING: f64 = 0.5;
const FINE_SPACING: f64 = 0.125;
/// A grid reaches this many prior standard deviations to each side. A mode further out is found from its end.
const GRID_RADIUS: f64 = 4.0;
const FINE_GRID_RADIUS: f64 = 6.0;
/// For each column and level, this many of the highest brackets are followed to their modes.
const MAX_BRACKETS: usize = 12;
/// With several groupings, each bracket is halved this often.
const BISECTIONS: usize = 7;
/// Modes that are nearer than this many posterior standard deviations are the same one.
const SAME_MODE: f64 = 0.5;
/// A mode matters if the logarithm of its share of the level's integral is above this.
pub(super) const LEAST_LOG_SHARE: f64 = -12.0;
/// A mode replaces the one in use if its log-density is this much higher.
const HIGHER: f64 = 1e-2;

/// One mode of every cluster of a part. A cluster that has fewer modes than another repeats one.
pub(super) struct Modes {
    pub z: Vec<f64>,
    /// For each unknown, the diagonal entry of H, or 1 if that is less.
    pub precisions: Vec<f64>,
    /// For each cluster, its log-density h.
    pub log_densities: Vec<f64>,
    /// For each cluster, roughly the logarithm of the integral around the mode.
    pub log_masses: Vec<f64>,
}

impl Modes {
    /// The modes that Newton's method approaches from `joint.z`.
    fn nearest(joint: &mut Joint, setting: &Setting) -> Result<Modes, Undefined> {
        approach_mode(joint, setting)?;
        let precisions: Vec<f64> = (0..joint.z.len())
            .map(|i| joint.precision(i).max(1.0))
            .collect();
        let mut log_masses = joint.log_densities.clone();
        for (unknown, precision) in joint.part.unknowns.iter().zip(&precisions) {
            log_masses[unknown.cluster] -= 0.5 * precision.ln();
        }
        Ok(Modes {
            z: joint.z.clone(),
            log_densities: joint.log_densities.clone(),
            precisions,
            log_masses,
        })
    }
}

/// What a search found on one part.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    /// Whether some level has a higher mode than the one that the search began from.
    pub has_moved: bool,
    /// The modes that matter besides the highest.
    pub others: OtherModes,
}

impl Survey {
    /// Counts a level that has a mode with each of these `log_shares` of the highest mode's integral.
    fn add_level(&mut self, log_shares: impl Iterator<Item = f64>) {
        let share: f64 = log_shares
            .filter(|&own| own > LEAST_LOG_SHARE)
            .map(f64::exp)
            .sum();
        self.others.levels += usize::from(share > 0.0);
        self.others.gain += share.ln_1p();
    }
}

/// An interval of one unknown that holds a mode.
#[derive(Clone, Copy)]
struct Bracket {
    low: f64,
    high: f64,
    /// The end at which the log-density is higher, and that log-density.
    best: f64,
    log_density: f64,
}

/// How one model's joint density is searched.
#[derive(Clone)]
pub(super) struct ModeSearch {
    /// The columns of the design whose levels are independent.
    columns: Vec<usize>,
    spacing: f64,
    has_one_grouping: bool,
}

impl ModeSearch {
    pub fn new(model: Mixed) -> ModeSearch {
        let grouped = model
            .effects
            .terms
            .iter()
            .filter(|own| own.term.grouping().is_some());
        ModeSearch {
            columns: match model.is_concave() {
                true => Vec::new(),
                false => grouped.flat_map(|own| own.columns.clone()).collect(),
            },
            spacing: if model.is_linear() {
                LINEAR_SPACING
            } else if model.has_many_rows() {
                COARSE_SPACING
            } else {
                FINE_SPACING
            },
            has_one_grouping: model.effects.has_one_grouping(),
        }
    }

    /// Whether the density may have more than one mode.
    pub fn is_needed(&self) -> bool {
        !self.columns.is_empty()
    }

    /// For a model with one grouping: the modes nearest to `joint.z`, and then all the others.
    pub fn all_modes(&self, joint: &mut Joint, setting: &Setting) -> Result<Vec<Modes>, Undefined> {
        let mut all = vec![Modes::nearest(joint, setting)?];
        let centre = joint.z.clone();
        for &column in &self.columns {
            let brackets = self.brackets(joint, setting, &centre, column);
            for round in 0..brackets.iter().map(Vec::len).max().unwrap_or(0) {
                for ((z, own), &centre) in joint.z.iter_mut().zip(&brackets).zip(&centre) {
                    *z = own.get(round).map_or(centre, |bracket| bracket.best);
                }
                all.extend(Modes::nearest(joint, setting));
            }
        }
        Ok(all)
    }

    /// Moves `joint.z` near to the highest mode of each level.
    pub fn move_to_highest(
        &self,
        joint: &mut Joint,
        setting: &Setting,
    ) -> Result<Survey, Undefined> {
        let mut survey = Survey::default();
        if self.has_one_grouping {
            let all = self.all_modes(joint, setting)?;
            choose_highest(joint, &all, &mut survey);
        } else {
            for &column in &self.columns {
                approach_mode(joint, setting)?;
                self.move_column(joint, setting, column, &mut survey);
            }
        }
        Ok(survey)
    }

    /// For each unknown, the brackets that do not hold its value in `centre`, highest first. The grid is made
    /// fine as soon as there is any such bracket.
    fn brackets(
        &self,
        joint: &mut Joint,
        setting: &Setting,
        centre: &[f64],
        column: usize,
    ) -> Vec<Vec<Bracket>> {
        if setting.root.column(column).amax() == 0.0 {
            return Vec::new();
        }
        let mut brackets = scan(joint, setting, centre, column, self.spacing);
        if self.spacing > FINE_SPACING && brackets.iter().any(|own| !own.is_empty()) {
            brackets = scan(joint, setting, centre, column, FINE_SPACING);
        }
        for own in &mut brackets {
            own.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));
            own.truncate(MAX_BRACKETS);
        }
        brackets
    }

    /// Moves each unknown of one column to its highest mode given the other columns, which bisection finds.
    fn move_column(
        &self,
        joint: &mut Joint,
        setting: &Setting,
        column: usize,
        survey: &mut Survey,
    ) {
        let centre = joint.z.clone();
        let mut brackets = self.brackets(joint, setting, &centre, column);
        for round in 0..brackets.iter().map(Vec::len).max().unwrap_or(0) {
            for _ in 0..BISECTIONS {
                for ((z, own), &centre) in joint.z.iter_mut().zip(&brackets).zip(&centre) {
                    *z = own
                        .get(round)
                        .map_or(centre, |bracket| bracket.low.midpoint(bracket.high));
                }
                let log_densities = conditional_log_densities(joint, setting, column);
                for (i, own) in brackets.iter_mut().enumerate() {
                    let Some(bracket) = own.get_mut(round) else {
                        continue;
                    };
                    *if joint.gradient[i] > 0.0 {
                        &mut bracket.low
                    } else {
                        &mut bracket.high
                    } = joint.z[i];
                    if log_densities[i] > bracket.log_density {
                        (bracket.best, bracket.log_density) = (joint.z[i], log_densities[i]);
                    }
                }
            }
        }
        joint.z = centre;
        if brackets.iter().all(Vec::is_empty) {
            return;
        }
        let at_centre = conditional_log_densities(joint, setting, column);
        for ((z, own), mut highest) in joint.z.iter_mut().zip(&mut brackets).zip(at_centre) {
            for bracket in own.iter_mut() {
                if bracket.log_density > highest + HIGHER {
                    std::mem::swap(z, &mut bracket.best);
                    std::mem::swap(&mut highest, &mut bracket.log_density);
                    survey.has_moved = true;
                }
            }
            survey.add_level(own.iter().map(|bracket| bracket.log_density - highest));
        }
    }
}

/// With one grouping, sets each level's unknowns to the highest of `all` its modes, and counts the others.
pub(super) fn choose_highest(joint: &mut Joint, all: &[Modes], survey: &mut Survey) {
    let size = joint.part.columns.len();
    for (level, z) in joint.z.chunks_mut(size).enumerate() {
        let own = level * size..(level + 1) * size;
        let mut distinct: Vec<&Modes> = Vec::new();
        for modes in all {
            let is_same = |other: &&Modes| {
                own.clone().all(|i| {
                    (modes.z[i] - other.z[i]).abs() * other.precisions[i].sqrt() < SAME_MODE
                })
            };
            if !distinct.iter().any(is_same) {
                distinct.push(modes);
            }
        }
        for k in 1..distinct.len() {
            if distinct[k].log_densities[level] > distinct[0].log_densities[level] + HIGHER {
                distinct.swap(0, k);
                survey.has_moved = true;
            }
        }
        z.copy_from_slice(&distinct[0].z[own]);
        let highest = distinct[0].log_masses[level];
        survey.add_level(
            distinct[1..]
                .iter()
                .map(|modes| modes.log_masses[level] - highest),
        );
    }
}

/// Evaluates the joint density, and returns the terms of it that depend on each unknown of one column.
fn conditional_log_densities(joint: &mut Joint, setting: &Setting, column: usize) -> Vec<f64> {
    let mut log_densities: Vec<f64> = joint.z.iter().map(|z| -0.5 * z * z).collect();
    joint.evaluate_with(setting, Curvature::Expected, |joint, rows| {
        let indices = &joint.part.columns[column].indices[rows.clone()];
        scatter(
            &joint.rows.block.terms.log_density,
            &mut log_densities,
            indices,
        );
    });
    log_densities
}

/// For each unknown of one column, the intervals of a grid that hold a mode and not its value in `centre`.
fn scan(
    joint: &mut Joint,
    setting: &Setting,
    centre: &[f64],
    column: usize,
    spacing: f64,
) -> Vec<Vec<Bracket>> {
    let radius = if spacing > FINE_SPACING {
        GRID_RADIUS
    } else {
        FINE_GRID_RADIUS
    };
    let scanned: Vec<usize> = (0..centre.len())
        .filter(|&i| joint.part.unknowns[i].column == column)
        .collect();
    let mut brackets = vec![Vec::new(); centre.len()];
    // The prior makes the density rise from −∞ and fall to +∞, so each end of the grid can close a bracket.
    let mut rising = vec![Some(f64::NEG_INFINITY); centre.len()];
    let mut close = |i: usize, [low, high]: [f64; 2], [at_low, at_high]: [f64; 2]| {
        let holds_centre = (low < -radius || low - 0.01 <= centre[i])
            && (high > radius || centre[i] <= high + 0.01);
        let (best, log_density) = if at_low > at_high {
            (low, at_low)
        } else {
            (high, at_high)
        };
        if !holds_centre && log_density.is_finite() {
            brackets[i].push(Bracket {
                low,
                high,
                best,
                log_density,
            });
        }
    };
    joint.z.copy_from_slice(centre);
    let steps = (radius / spacing) as i32;
    for value in (-steps..=steps).map(|step| f64::from(step) * spacing) {
        for &i in &scanned {
            joint.z[i] = value;
        }
        let log_densities = conditional_log_densities(joint, setting, column);
        for &i in &scanned {
            let is_rising = log_densities[i].is_finite() && joint.gradient[i] > 0.0;
            // A density that still rises, but has fallen, has passed both a mode and a minimum.
            if let Some(before) =
                rising[i].filter(|&before| !is_rising || log_densities[i] < before)
            {
                close(i, [value - spacing, value], [before, log_densities[i]]);
            }
            rising[i] = is_rising.then_some(log_densities[i]);
        }
    }
    for &i in &scanned {
        if let Some(before) = rising[i] {
            close(i, [radius, radius + spacing], [before, f64::NEG_INFINITY]);
        }
    }
    brackets
}
