//! The fitted mean along each covariate, for plots.

use super::category::Category;
use super::levels::{ShownLevel, ShownLevels, shown_levels};
use crate::compile::Compiled;
use crate::estimation::Correction;
use crate::problem::{Columns, Frame};
use crate::wording::number;
use crate::{Curve, CurvePoint, Curves, Error, Fitted, LevelCurve, LevelCurves, Options, Problem};
use breg_data::Labels;
use breg_families::Point;
use breg_models::mixed::level_points;
use breg_models::questions::{Extent, RowPrediction};
use std::collections::HashMap;
use std::sync::Arc;

const GRID: usize = 121;
const MAX_COVARIATES: usize = 4;
/// A factor with more levels than this does not get a curve for each.
const MAX_GROUPS: usize = 10;
/// An axis is logarithmic if its values span this ratio, and most lie in its lowest tenth.
const WIDE_RATIO: f64 = 50.0;
/// If there is no numeric covariate, each level is drawn as a segment that extends this far to each
/// side of its position.
const HALF_WIDTH: f64 = 0.3;

pub(super) fn curves(
    fitted: &Fitted,
    plotted: &Correction,
    problem: &Problem,
    options: &Options,
) -> Result<Vec<Curves>, Error> {
    let categories = Category::all_of(problem)?;
    let can_split = |category: &&Category| {
        category.labelled_rows() == problem.rows() && category.levels.len() <= MAX_GROUPS
    };
    let plotter = Plotter {
        fitted,
        plotted,
        problem,
        options,
        covariates: covariates(problem, &categories),
        split: categories.iter().find(can_split),
        categories: &categories,
    };
    plotter
        .axes()
        .into_iter()
        .map(|axis| plotter.along(axis))
        .collect()
}

/// A column that the predictors read as numbers.
struct Covariate {
    input: usize,
    name: String,
    /// Its values on the rows in use.
    values: Arc<Vec<f64>>,
    median: f64,
    /// Whether a known argument of the family reads it, as a number of trials does.
    is_in_known: bool,
    is_in_predictor: bool,
}

fn covariates(problem: &Problem, categories: &[Category]) -> Vec<Covariate> {
    let definition = &problem.model.definition;
    let roots = definition.varying_roots();
    let (predictors, known) = roots.split_at(definition.predictors.len());
    let in_known = definition.symbols.inputs_in(known);
    let in_predictors = definition.symbols.inputs_in(predictors);
    let mut covariates = Vec::new();
    for &input in &problem.model.compiled.inputs {
        let name = problem.model.definition.symbols.inputs[input]
            .column
            .text
            .clone();
        if categories.iter().all(|category| category.name != name) {
            let values = problem.selection.rows.of(&problem.columns.inputs[input]);
            covariates.push(Covariate {
                input,
                name,
                median: median(&values),
                is_in_known: in_known.contains(&input),
                is_in_predictor: in_predictors.contains(&input),
                values,
            });
        }
    }
    covariates
}

fn median(values: &[f64]) -> f64 {
    let mut present: Vec<f64> = values
        .iter()
        .copied()
        .filter(|value| !value.is_nan())
        .collect();
    if present.is_empty() {
        return f64::NAN;
    }
    let middle = present.len() / 2;
    *present.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The horizontal axis of one plot.
struct Axis<'a> {
    /// The covariate on this axis, or `None` if the axis shows the levels of the factor.
    covariate: Option<&'a Covariate>,
    grid: Vec<f64>,
    is_logarithmic: bool,
}

fn evenly(at_share: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..GRID)
        .map(|k| at_share(k as f64 / (GRID - 1) as f64))
        .collect()
}

impl Axis<'_> {
    /// The axis for a covariate, or `None` if the covariate is constant.
    fn along(covariate: &Covariate) -> Option<Axis<'_>> {
        let values = || covariate.values.iter().copied();
        let low = values().fold(f64::INFINITY, f64::min);
        let high = values().fold(f64::NEG_INFINITY, f64::max);
        let least_positive = values().filter(|&x| x > 0.0).fold(f64::INFINITY, f64::min);
        let is_logarithmic =
            low >= 0.0 && high > WIDE_RATIO * least_positive && covariate.median < 0.1 * high;
        let mut grid = match is_logarithmic {
            true => evenly(|share| least_positive * (high / least_positive).powf(share)),
            false => evenly(|share| low + share * (high - low)),
        };
        if covariate.is_in_known && values().all(|value| value.fract() == 0.0) {
            grid = grid.into_iter().map(f64::round).collect();
        }
        (low < high).then_some(Axis {
            covariate: Some(covariate),
            grid,
            is_logarithmic,
        })
    }

    fn runs_along(&self, covariate: &Covariate) -> bool {
        self.covariate
            .is_some_and(|own| own.input == covariate.input)
    }
}

struct Plotter<'a> {
    fitted: &'a Fitted,
    /// The estimate at which the curves are drawn.
    plotted: &'a Correction,
    problem: &'a Problem,
    options: &'a Options,
    covariates: Vec<Covariate>,
    categories: &'a [Category],
    /// The factor that gets a curve for each of its levels.
    split: Option<&'a Category>,
}

impl Plotter<'_> {
    fn axes(&self) -> Vec<Axis<'_>> {
        // The mean is only a multiple of the trials, so they get a plot only if nothing else has one.
        let has_others =
            self.split.is_some() || self.covariates.iter().any(|own| own.is_in_predictor);
        let mut axes: Vec<Axis> = self
            .covariates
            .iter()
            .filter(|covariate| covariate.is_in_predictor || !has_others)
            .filter_map(Axis::along)
            .take(MAX_COVARIATES)
            .collect();
        if axes.is_empty() && self.split.is_some() {
            let grid = evenly(|share| HALF_WIDTH * (2.0 * share - 1.0));
            axes.push(Axis {
                covariate: None,
                grid,
                is_logarithmic: false,
            });
        }
        axes
    }

    fn is_split(&self, category: &Category) -> bool {
        self.split.is_some_and(|split| split.name == category.name)
    }

    fn along(&self, axis: Axis) -> Result<Curves, Error> {
        let groups = self
            .split
            .map(|split| split.groups(&self.problem.selection.rows))
            .unwrap_or_default();
        let mut curves = Vec::new();
        match self.split {
            None => curves.push(Curve {
                level: None,
                points: self.points(&axis, 0, 0.0)?,
            }),
            Some(split) => {
                for (level, place) in split.levels.iter().zip(1..) {
                    let shift = if axis.covariate.is_some() {
                        0.0
                    } else {
                        f64::from(place)
                    };
                    curves.push(Curve {
                        level: Some(split.label(level.example)),
                        points: self.points(&axis, level.example, shift)?,
                    });
                }
            }
        }
        let mut held = Vec::new();
        // The curve is of the underlying response, which no limit of a recording changes.
        let limits = self.problem.model.definition.only_for_recording();
        let is_held = |own: &&Covariate| !axis.runs_along(own) && !limits.contains(&own.input);
        for covariate in self.covariates.iter().filter(is_held) {
            held.push((covariate.name.clone(), number(covariate.median)));
        }
        for category in self
            .categories
            .iter()
            .filter(|category| !self.is_split(category))
        {
            held.push((category.name.clone(), category.label(category.commonest())));
        }
        held.extend((self.held_weight()).map(|weight| ("weight".into(), number(weight))));
        Ok(Curves {
            levels: self.level_curves(&axis, &groups)?,
            covariate: axis.covariate.map(|covariate| covariate.name.clone()),
            values: match axis.covariate {
                Some(covariate) => covariate.values.clone(),
                None => Arc::new(groups.iter().map(|&group| f64::from(group + 1)).collect()),
            },
            is_logarithmic: axis.is_logarithmic,
            factor: self.split.map(|split| split.name.clone()),
            groups,
            held,
            curves,
        })
    }

    /// The curve of each level of the first grouping. `groups` gives the typical curve of each row.
    fn level_curves(&self, axis: &Axis, groups: &[u32]) -> Result<Option<LevelCurves>, Error> {
        let Some(ShownLevels { levels, rows }) =
            shown_levels(&self.plotted.posterior.modes, self.problem)
        else {
            return Ok(None);
        };
        let Problem {
            model,
            design,
            selection,
            ..
        } = self.problem;
        let distribution = model.definition.family.distribution()?;
        let curve = |level: ShownLevel| {
            let columns = self.grid_columns(axis, selection.rows.get(level.example));
            let frame = Frame::varying(model, design, &columns, (0..GRID).collect());
            let varying = frame.regression();
            let points = level_points(varying, &self.plotted.estimate.values, &level.effects);
            let mean = |point: &Point| match varying.admits(point) {
                true => distribution.moments(point).mean,
                false => f64::NAN,
            };
            LevelCurve {
                level: level.label,
                typical: groups.get(level.example).map_or(0, |&group| group as usize),
                means: (points.iter().zip(self.defined_on(&columns)))
                    .map(|(point, is_defined)| if is_defined { mean(point) } else { f64::NAN })
                    .collect(),
            }
        };
        let columns = model.definition.symbols.groupings[0].iter();
        Ok(Some(LevelCurves {
            grouping: columns.map(|column| column.text.clone()).collect(),
            count: design.groupings[0].len(),
            rows,
            curves: levels.into_iter().map(curve).collect(),
        }))
    }

    /// The grid as a table, with the splitting factor as on the row `example`.
    fn grid_columns(&self, axis: &Axis, example: usize) -> Columns {
        let fitted_columns = &self.problem.columns;
        let definition = &self.problem.model.definition;
        let symbols = &definition.symbols;
        let mut inputs = vec![Arc::default(); fitted_columns.inputs.len()];
        let mut factors = HashMap::new();
        for covariate in &self.covariates {
            let values = if axis.runs_along(covariate) {
                axis.grid.clone()
            } else {
                vec![covariate.median; GRID]
            };
            inputs[covariate.input] = Arc::new(values);
        }
        // Each label is copied from a row that has it.
        for category in self.categories {
            let row = if self.is_split(category) {
                example
            } else {
                category.commonest()
            };
            for &input in &self.problem.model.compiled.inputs {
                if symbols.inputs[input].column.text == category.name {
                    inputs[input] = Arc::new(vec![fitted_columns.inputs[input][row]; GRID]);
                }
            }
            let labels = Labels {
                levels: vec![category.label(row)],
                codes: vec![0; GRID],
            };
            factors.insert(category.name.clone(), labels);
        }
        let mut columns = Columns::new(Default::default(), inputs, factors);
        columns.precision =
            (definition.precision.as_ref()).map(|written| match self.held_weight() {
                Some(weight) => Arc::new(vec![weight; GRID]),
                None => Compiled::column(symbols, written.root, GRID, |input| {
                    columns.inputs[input].clone()
                }),
            });
        columns
    }

    /// Whether each row of a grid can do without the dropped coefficients.
    fn defined_on(&self, grid: &Columns) -> Vec<bool> {
        let Problem { model, design, .. } = self.problem;
        let needs = design.dropped_on_rows(&model.definition, grid, &(0..GRID).collect());
        needs.iter().map(Option::is_none).collect()
    }

    /// The median of the precision weights, if the model has weights that its covariates do not determine.
    fn held_weight(&self) -> Option<f64> {
        let model = &self.problem.model;
        let root = model.definition.precision.as_ref()?.root;
        let inputs = model.definition.symbols.inputs_in(&[root]);
        if inputs
            .iter()
            .all(|input| model.compiled.inputs.contains(input))
        {
            return None;
        }
        self.problem.frame.precision_weights().map(median)
    }

    fn points(&self, axis: &Axis, example: usize, shift: f64) -> Result<Vec<CurvePoint>, Error> {
        let columns = self.grid_columns(axis, example);
        let frame = Frame::new(
            &self.problem.model,
            &self.problem.design,
            &columns,
            (0..GRID).collect(),
        );
        let is_reml = self.plotted.estimate.reml.is_some();
        let extent = match is_reml {
            true => Extent::PredictionLimits,
            false => Extent::Quantiles,
        };
        let predictions = self
            .fitted
            .predict_on(&frame, self.plotted, extent, self.options)?;
        let point = |(&x, row): (&f64, Option<RowPrediction>)| {
            let value = |read: fn(RowPrediction) -> f64| row.map_or(f64::NAN, read);
            let [lower, upper] = row.map_or([f64::NAN; 2], |row| match is_reml {
                true => [row.prediction_lower, row.prediction_upper],
                false => [row.lower, row.upper],
            });
            CurvePoint {
                x: x + shift,
                mean: value(|row| row.mean),
                mean_lower: value(|row| row.mean_lower),
                mean_upper: value(|row| row.mean_upper),
                lower,
                upper,
            }
        };
        let predictions = (predictions.into_iter().zip(self.defined_on(&columns)))
            .map(|(row, is_defined)| row.filter(|_| is_defined));
        Ok(axis.grid.iter().zip(predictions).map(point).collect())
    }
}
