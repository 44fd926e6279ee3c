//! Everything that a report draws, from one fit.

use super::assemble::check_interrupt;
use super::results::{Fit, RowTable};
use crate::bind::columns::{Columns, Rows};
use crate::{Error, Options, Problem};
use breg_data::Labels;
use breg_stats::inference::{self, Envelope};
use breg_stats::optimise::Maximum;
use std::sync::Arc;

const GRID: usize = 121;
const MAX_COVARIATES: usize = 4;
const MAX_GROUPS: usize = 10;
const SIMULATIONS: usize = 199;

#[allow(missing_docs)]
pub struct Figures {
    pub fit: Fit,
    /// The response as written.
    pub response: String,
    pub diagnostics: RowTable,
    pub envelope: Envelope,
    /// One for each of the first few numeric covariates.
    pub curves: Vec<Curves>,
}

/// The maximum likelihood fit along one covariate, with the others held at typical values.
#[allow(missing_docs)]
pub struct Curves {
    pub covariate: String,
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
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// Even steps over the values' range, on a logarithmic scale if they span orders of magnitude.
fn grid(values: &[f64]) -> Option<(Vec<f64>, bool)> {
    let (low, high) =
        values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)));
    let least_positive = values.iter().copied().filter(|&x| x > 0.0).fold(f64::INFINITY, f64::min);
    let is_logarithmic =
        low >= 0.0 && high > 50.0 * least_positive && median(values.iter().copied()) < 0.1 * high;
    let at = |share: f64| {
        if is_logarithmic {
            least_positive * (high / least_positive).powf(share)
        } else {
            low + share * (high - low)
        }
    };
    (low < high).then(|| ((0..GRID).map(|k| at(k as f64 / (GRID - 1) as f64)).collect(), is_logarithmic))
}

/// A column of labels that the predictors read.
struct Category {
    name: String,
    labels: Labels,
    /// A row in use for each of its levels, and how many rows have that level.
    levels: Vec<(usize, usize)>,
}

impl Problem {
    #[doc(hidden)]
    pub fn figures(&self, options: &Options) -> Result<Figures, Error> {
        let (distribution, definition) = (self.distribution()?, &self.model.definition);
        self.with_subject(options, &options.estimators, |subject| {
            let (fit, diagnostics) =
                (self.assemble(subject, options)?, self.diagnose_at(subject.fit, options)?);
            let envelope = inference::envelope(
                subject.fit,
                distribution,
                SIMULATIONS,
                options.level,
                options.random_seed(),
                &*options.observer,
            );
            check_interrupt(options)?;
            let response = definition.source.excerpt(&definition.response.span);
            let response = if definition.squeezed { format!("squeeze({response})") } else { response };
            Ok(Figures {
                fit,
                response,
                diagnostics,
                envelope,
                curves: self.curves(subject.fit.maximum, options)?,
            })
        })
    }

    fn categories(&self) -> Result<Vec<Category>, Error> {
        let symbols = &self.model.definition.symbols;
        let inputs = self.model.compiled.inputs.iter().map(|&input| &symbols.inputs[input]);
        let factors = symbols.parameters.iter().filter_map(|parameter| parameter.column.as_ref());
        let mut categories: Vec<Category> = Vec::new();
        for column in factors.chain(inputs.filter(|input| input.level.is_some()).map(|input| &input.column)) {
            if categories.iter().all(|known| known.name != column.text) {
                let labels = self.columns.table.labels(&column.text)?;
                let mut levels = vec![(0, 0); labels.levels.len()];
                self.selection.rows.iter().for_each(|row| {
                    levels[labels.codes[row] as usize] = (row, levels[labels.codes[row] as usize].1 + 1)
                });
                levels.retain(|&(_, rows)| rows > 0);
                categories.push(Category { name: column.text.clone(), labels, levels });
            }
        }
        Ok(categories)
    }

    fn curves(&self, maximum: &Maximum, options: &Options) -> Result<Vec<Curves>, Error> {
        let (symbols, categories) = (&self.model.definition.symbols, self.categories()?);
        let is_numeric = |input: &usize| {
            categories.iter().all(|category| category.name != symbols.inputs[*input].column.text)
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
        let medians: Vec<f64> = numeric.iter().map(|(_, values)| median(values.iter().copied())).collect();
        let split = categories.iter().find(|category| category.levels.len() <= MAX_GROUPS);
        let commonest = |category: &Category| {
            category.levels.iter().max_by_key(|&&(_, rows)| rows).map_or(0, |&(row, _)| row)
        };
        let level = |category: &Category, row: usize| {
            category.labels.levels[category.labels.codes[row] as usize].clone()
        };
        let is_split = |category: &Category| split.is_some_and(|split| split.name == category.name);

        let mut all = Vec::new();
        for (along, values, (grid, is_logarithmic)) in numeric
            .iter()
            .filter_map(|(input, values)| Some((*input, values, grid(values)?)))
            .take(MAX_COVARIATES)
        {
            let mut curves = Vec::new();
            for example in
                split.map_or(vec![None], |split| split.levels.iter().map(|&(row, _)| Some(row)).collect())
            {
                // Every label comes from a row that has it.
                let source = |name: &str| {
                    let category = categories.iter().find(|category| category.name == name)?;
                    example.filter(|_| is_split(category)).or(Some(commonest(category)))
                };
                let value = |input: usize| match source(&symbols.inputs[input].column.text) {
                    Some(row) => vec![self.columns.inputs[input][row]; GRID],
                    None if input == along => grid.clone(),
                    None => numeric
                        .iter()
                        .zip(&medians)
                        .filter(|((other, _), _)| *other == input)
                        .flat_map(|(_, &median)| [median; GRID])
                        .collect(),
                };
                let points = self.predict_grid(value, source, maximum, options)?;
                let points =
                    grid.iter().zip(points).map(|(&x, [a, b, c, d, e])| [x, a, b, c, d, e]).collect();
                curves
                    .push(Curve { level: split.zip(example).map(|(split, row)| level(split, row)), points });
            }
            let others = numeric.iter().zip(&medians).filter(|((input, _), _)| *input != along);
            let held = others.map(|((input, _), &median)| {
                (symbols.inputs[*input].column.text.clone(), crate::wording::number(median))
            });
            let held = held.chain(
                categories
                    .iter()
                    .filter(|category| !is_split(category))
                    .map(|category| (category.name.clone(), level(category, commonest(category)))),
            );
            let group = |split: &Category, row: usize| {
                split
                    .levels
                    .iter()
                    .position(|&(example, _)| split.labels.codes[example] == split.labels.codes[row])
            };
            all.push(Curves {
                covariate: symbols.inputs[along].column.text.clone(),
                values: values.clone(),
                is_logarithmic,
                factor: split.map(|split| split.name.clone()),
                groups: self
                    .selection
                    .rows
                    .iter()
                    .filter_map(|row| Some(group(split?, row)? as u32))
                    .collect(),
                held: held.collect(),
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
        self.model.compiled.inputs.iter().for_each(|&input| inputs[input] = Arc::new(value(input)));
        let constant = |(name, labels): (&String, &Labels)| {
            let level = labels.levels[labels.codes[source(name).unwrap_or(0)] as usize].clone();
            (name.clone(), Labels { levels: vec![level], codes: vec![0; GRID] })
        };
        let columns = Columns {
            table: Default::default(),
            inputs,
            factors: self.columns.factors.iter().map(constant).collect(),
        };
        let frame =
            crate::bind::frame::Frame::new(&self.model, &self.design, &columns, (0..GRID).collect::<Rows>());
        let predictions = self.predict_on(&frame, &maximum.estimate, &maximum.covariance, options)?;
        let bands = |row: inference::RowPrediction| {
            [
                row.mean,
                row.mean_interval[0],
                row.mean_interval[1],
                row.response_interval[0],
                row.response_interval[1],
            ]
        };
        Ok(predictions.into_iter().map(|row| row.map_or([f64::NAN; 5], bands)).collect())
    }
}
