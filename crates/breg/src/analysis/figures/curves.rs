//! The fitted mean along each covariate, for plots.

use crate::bind::columns::{Columns, Rows};
use crate::bind::frame::Frame;
use crate::wording::number;
use crate::{Error, Options, Problem};
use breg_data::Labels;
use breg_stats::inference::RowPrediction;
use breg_stats::optimise::Maximum;
use std::collections::BTreeMap;
use std::sync::Arc;

const GRID: usize = 121;
const MAX_COVARIATES: usize = 4;
const MAX_GROUPS: usize = 10;

/// The maximum likelihood fit along one covariate, with the others held at typical values.
#[allow(missing_docs)]
pub struct Curves {
    /// `None` where the levels of the factor stand side by side, at 1, 2, ...
    pub covariate: Option<String>,
    /// Its value on each row in use.
    pub values: Arc<Vec<f64>>,
    /// Whether the grid is even on a logarithmic scale. Values of zero then lie before it.
    pub is_logarithmic: bool,
    /// The factor that has a curve for each of its levels, if one does.
    pub factor: Option<String>,
    /// For each row in use, its curve. Empty if there is only one.
    pub groups: Vec<u32>,
    /// Each other column with the value that it is held at.
    pub held: Vec<(String, String)>,
    pub curves: Vec<Curve>,
}

/// Each point is x, the mean, its confidence band and the response's band. NaN marks a gap.
#[allow(missing_docs)]
pub struct Curve {
    pub level: Option<String>,
    pub points: Vec<[f64; 6]>,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    // `where complete(...)` can keep rows on which a column is missing.
    let mut values: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    if values.is_empty() {
        return f64::NAN;
    }
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// Even steps over the values' range, on a logarithmic scale if they span orders of magnitude.
fn grid(values: &[f64]) -> Option<(Vec<f64>, bool)> {
    let (low, high) = values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| {
            (low.min(x), high.max(x))
        });
    let least_positive = values
        .iter()
        .copied()
        .filter(|&x| x > 0.0)
        .fold(f64::INFINITY, f64::min);
    let is_logarithmic =
        low >= 0.0 && high > 50.0 * least_positive && median(values.iter().copied()) < 0.1 * high;
    let at = |share: f64| {
        if is_logarithmic {
            least_positive * (high / least_positive).powf(share)
        } else {
            low + share * (high - low)
        }
    };
    (low < high).then(|| {
        (
            (0..GRID)
                .map(|k| at(k as f64 / (GRID - 1) as f64))
                .collect(),
            is_logarithmic,
        )
    })
}

/// A column of labels that the predictors read.
struct Category {
    name: String,
    labels: Labels,
    /// A row in use for each of its levels, and how many rows have that level.
    levels: Vec<(usize, usize)>,
}

impl Category {
    fn level(&self, row: usize) -> String {
        let level = self.labels.levels.get(self.labels.codes[row] as usize);
        level.map_or("NA".into(), String::clone)
    }

    /// A row that has the commonest level.
    fn commonest(&self) -> usize {
        self.levels
            .iter()
            .max_by_key(|&&(_, rows)| rows)
            .map_or(0, |&(row, _)| row)
    }

    /// For each of `rows`, its level's place in `levels`.
    fn groups(&self, rows: &Rows) -> Vec<u32> {
        let codes = &self.labels.codes;
        let group = |row: usize| {
            self.levels
                .iter()
                .position(|&(example, _)| codes[example] == codes[row])
        };
        rows.iter()
            .filter_map(group)
            .map(|group| group as u32)
            .collect()
    }
}

impl Problem {
    fn categories(&self) -> Result<Vec<Category>, Error> {
        let symbols = &self.model.definition.symbols;
        let inputs = self
            .model
            .compiled
            .inputs
            .iter()
            .map(|&input| &symbols.inputs[input]);
        let factors = symbols
            .parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref());
        let mut categories: Vec<Category> = Vec::new();
        for column in factors.chain(
            inputs
                .filter(|input| input.level.is_some())
                .map(|input| &input.column),
        ) {
            if categories.iter().all(|known| known.name != column.text) {
                let labels = self.columns.table.labels(&column.text)?;
                let mut levels = vec![(0, 0); labels.levels.len()];
                for row in self.selection.rows.iter() {
                    if let Some(level) = levels.get_mut(labels.codes[row] as usize) {
                        *level = (row, level.1 + 1);
                    }
                }
                levels.retain(|&(_, rows)| rows > 0);
                categories.push(Category {
                    name: column.text.clone(),
                    labels,
                    levels,
                });
            }
        }
        Ok(categories)
    }

    pub(super) fn curves(
        &self,
        maximum: &Maximum,
        options: &Options,
    ) -> Result<Vec<Curves>, Error> {
        let (symbols, categories) = (&self.model.definition.symbols, self.categories()?);
        let is_numeric = |input: &usize| {
            categories
                .iter()
                .all(|category| category.name != symbols.inputs[*input].column.text)
        };
        let numeric: Vec<(usize, Arc<Vec<f64>>)> = self
            .model
            .compiled
            .inputs
            .iter()
            .copied()
            .filter(is_numeric)
            .map(|input| (input, self.selection.rows.of(&self.columns.inputs[input])))
            .collect();
        let medians: BTreeMap<usize, f64> = numeric
            .iter()
            .map(|(input, values)| (*input, median(values.iter().copied())))
            .collect();
        let has_every_row = |category: &&Category| {
            category.levels.iter().map(|&(_, rows)| rows).sum::<usize>() == self.rows()
        };
        let split = categories
            .iter()
            .filter(has_every_row)
            .find(|category| category.levels.len() <= MAX_GROUPS);
        let is_split = |category: &Category| split.is_some_and(|split| split.name == category.name);

        let groups: Vec<u32> = split
            .map(|split| split.groups(&self.selection.rows))
            .unwrap_or_default();
        let along_number = |(input, values): &(usize, Arc<Vec<f64>>)| {
            Some((Some(*input), values.clone(), grid(values)?))
        };
        let mut axes: Vec<_> = numeric
            .iter()
            .filter_map(along_number)
            .take(MAX_COVARIATES)
            .collect();
        if axes.is_empty() && split.is_some() {
            // With no number to run along, each level gets a short stretch around its place.
            let places = Arc::new(groups.iter().map(|&group| f64::from(group + 1)).collect());
            axes.extend(grid(&[-0.3, 0.3]).map(|grid| (None, places, grid)));
        }

        let mut all = Vec::new();
        for (along, values, (grid, is_logarithmic)) in axes {
            let examples = split.map_or(vec![None], |split| {
                split.levels.iter().map(|&(row, _)| Some(row)).collect()
            });
            let mut curves = Vec::new();
            for (example, place) in examples.into_iter().zip(1..) {
                // Every label comes from a row that has it.
                let source = |name: &str| {
                    let category = categories.iter().find(|category| category.name == name)?;
                    example
                        .filter(|_| is_split(category))
                        .or(Some(category.commonest()))
                };
                let value = |input: usize| match source(&symbols.inputs[input].column.text) {
                    Some(row) => vec![self.columns.inputs[input][row]; GRID],
                    None if Some(input) == along => grid.clone(),
                    None => vec![medians[&input]; GRID],
                };
                let (points, shift) = (
                    self.predict_grid(value, source, maximum, options)?,
                    if along.is_some() {
                        0.0
                    } else {
                        f64::from(place)
                    },
                );
                let points = grid
                    .iter()
                    .zip(points)
                    .map(|(&x, [a, b, c, d, e])| [x + shift, a, b, c, d, e])
                    .collect();
                curves.push(Curve {
                    level: split.zip(example).map(|(split, row)| split.level(row)),
                    points,
                });
            }
            let name = |input: usize| symbols.inputs[input].column.text.clone();
            let numbers = medians.iter().filter(|(input, _)| Some(**input) != along);
            let others = categories.iter().filter(|category| !is_split(category));
            let labels = others
                .map(|category| (category.name.clone(), category.level(category.commonest())));
            all.push(Curves {
                covariate: along.map(name),
                values,
                is_logarithmic,
                factor: split.map(|split| split.name.clone()),
                groups: groups.clone(),
                held: numbers
                    .map(|(&input, &median)| (name(input), number(median)))
                    .chain(labels)
                    .collect(),
                curves,
            });
        }
        Ok(all)
    }

    /// Predictions on a grid, given each input's values and the row that each factor's level comes from.
    fn predict_grid(
        &self,
        value: impl Fn(usize) -> Vec<f64>,
        source: impl Fn(&str) -> Option<usize>,
        maximum: &Maximum,
        options: &Options,
    ) -> Result<Vec<[f64; 5]>, Error> {
        let mut inputs = vec![Arc::default(); self.columns.inputs.len()];
        self.model
            .compiled
            .inputs
            .iter()
            .for_each(|&input| inputs[input] = Arc::new(value(input)));
        let constant = |(name, labels): (&String, &Labels)| {
            let level = labels.levels[labels.codes[source(name).unwrap_or(0)] as usize].clone();
            (
                name.clone(),
                Labels {
                    levels: vec![level],
                    codes: vec![0; GRID],
                },
            )
        };
        let columns = Columns::new(
            Default::default(),
            inputs,
            self.columns.factors.iter().map(constant).collect(),
        );
        let frame = Frame::new(
            &self.model,
            &self.design,
            &columns,
            (0..GRID).collect::<Rows>(),
        );
        let predictions =
            self.predict_on(&frame, &maximum.estimate, &maximum.covariance, options)?;
        let bands = |row: RowPrediction| {
            [
                row.mean,
                row.mean_interval[0],
                row.mean_interval[1],
                row.response_interval[0],
                row.response_interval[1],
            ]
        };
        Ok(predictions
            .into_iter()
            .map(|row| row.map_or([f64::NAN; 5], bands))
            .collect())
    }
}
