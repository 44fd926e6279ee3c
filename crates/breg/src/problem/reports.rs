//! The quantities of `report` statements, with the compiler's derivatives.

use super::averages::{Averaged, Averages, RowsInUse};
use super::design::{Design, Dropped};
use super::dropped::Coefficients;
use crate::compile::{Extract, Symbols, undefined_part, why_no_value};
use crate::model::Definition;
use crate::{Diagnostic, Error, Model};
use breg_methods::estimators::{Derived, Expansion, HessianEntry};
use breg_symbolic::{Depth, Derivatives, Entry, Graph, Id};

#[derive(Default)]
pub(crate) struct Reports {
    pub names: Vec<String>,
    /// The levels of a statement that are no quantities, since they need a dropped coefficient and its
    /// other levels do not.
    pub left_out: Vec<String>,
    /// For each quantity, whether it has no value because it reads a latent smooth.
    pub read_smooths: Vec<bool>,
    pub averages: Averages,
    graph: Graph,
    /// The input that each of the graph's columns stands for.
    inputs: Vec<usize>,
    derivatives: Option<Derivatives>,
    quantities: Vec<Quantity>,
}

/// The values of a report's leaves, for a report that reads columns too.
#[derive(Clone)]
pub(crate) struct ReportRow {
    /// The position of each slot's parameter.
    pub positions: Vec<usize>,
    /// The value of each input, indexed as in the symbols.
    pub inputs: Vec<f64>,
}

/// One reported number. A statement with a factor in it has one for each level.
struct Quantity {
    statement: usize,
    /// The position of each slot's parameter. It is past the last for a reference level, or for a
    /// slot not in use.
    positions: Vec<usize>,
    /// The averages that this quantity uses. Their slots follow the others.
    averages: Vec<usize>,
    /// A dropped coefficient that it needs, and without which it is undefined.
    needs: Option<Dropped>,
    /// The value of each of the graph's columns.
    columns: Vec<f64>,
}

impl Reports {
    /// The reports that a model declares. Without `rows`, their averages have only the values that
    /// a saved fit supplies.
    pub fn new(
        definition: &Definition,
        design: &Design,
        rows: Option<RowsInUse>,
    ) -> Result<Reports, Error> {
        Reports::of_statements(&definition.reports, definition, design, rows)
    }

    /// The reports of a `model` with its smooths expanded, if it has both.
    pub fn of_expanded(
        model: &Model,
        design: &Design,
        rows: Option<RowsInUse>,
    ) -> Result<Option<Reports>, Error> {
        let own = &*model.definition;
        if !own.has_latent_smooths() || own.reports.is_empty() {
            return Ok(None);
        }
        let expanded = &*model.expanded()?.definition;
        Reports::new(expanded, &design.for_other(own, expanded)?, rows).map(Some)
    }

    /// Reports of some expressions in the model's graph, each under the name beside it.
    pub(super) fn of_statements(
        statements: &[(String, Id)],
        definition: &Definition,
        design: &Design,
        rows: Option<RowsInUse>,
    ) -> Result<Reports, Error> {
        let averaged = Averaged {
            definition,
            design,
            symbols: &definition.symbols,
            averages: &definition.averages,
            wants_hessians: definition.capabilities().expected_information.is_ok()
                && definition.symbols.smooths.is_empty(),
            work_share: 1.0,
        };
        Reports::of(statements, averaged, rows)
    }

    pub fn of(
        statements: &[(String, Id)],
        averaged: Averaged,
        rows: Option<RowsInUse>,
    ) -> Result<Reports, Error> {
        if statements.is_empty() {
            return Ok(Reports::default());
        }
        let roots: Vec<Id> = statements.iter().map(|&(_, root)| root).collect();
        let mut reports = Reports::differentiated(averaged.definition, averaged.symbols, &roots)?;
        reports.averages = Averages::new(averaged, rows)?;
        for (statement, (name, root)) in statements.iter().enumerate() {
            reports.add_quantities(averaged, statement, name, *root);
        }
        Ok(reports)
    }

    /// Some expressions with their derivatives, and with no quantities yet.
    pub fn differentiated(
        definition: &Definition,
        symbols: &Symbols,
        roots: &[Id],
    ) -> Result<Reports, Error> {
        let Extract {
            mut graph,
            inputs,
            roots,
        } = symbols.extract(roots);
        // Only corrections and profiles need second derivatives, and a spline's coefficients have neither.
        let depth = if symbols.splines.is_expanded {
            Depth::First
        } else {
            Depth::Second
        };
        let Ok(derivatives) = Derivatives::to_depth(&mut graph, &roots, &depth) else {
            let fault = Diagnostic::new("the derivatives of the reports are too large");
            return Err(definition.source.model_error([fault]));
        };
        Ok(Reports {
            graph,
            inputs,
            derivatives: Some(derivatives),
            ..Reports::default()
        })
    }

    /// The value and the derivatives of the first expression, which has no average, on one `row`.
    pub fn on_row(&self, row: ReportRow, parameters: &[f64]) -> Expansion {
        let quantity = Quantity {
            statement: 0,
            positions: row.positions,
            averages: Vec::new(),
            needs: None,
            columns: self.inputs.iter().map(|&input| row.inputs[input]).collect(),
        };
        self.expand(&quantity, parameters, &[])
    }

    fn add_quantities(&mut self, averaged: Averaged, statement: usize, name: &str, root: Id) {
        let Averaged {
            definition,
            design,
            symbols,
            ..
        } = averaged;
        let used = symbols.graph.parameters_in(&[root]);
        let factor = used.iter().find(|&&slot| symbols.factor_of(slot).is_some());
        let names = match factor {
            Some(&slot) => {
                let levels = design.groups[slot].levels.levels.iter();
                levels.map(|level| format!("{name}[{level}]")).collect()
            }
            None => vec![name.to_owned()],
        };
        let mut needs = vec![None; names.len()];
        if !design.dropped.is_empty() {
            let mut coefficients = Coefficients::new(symbols, design, &[root]);
            for (level, own) in needs.iter_mut().enumerate() {
                *own = coefficients.first_dropped(|_| level, |_| None);
            }
        }
        let has_a_value = needs.iter().any(Option::is_none);
        for (level, name) in names.into_iter().enumerate() {
            if has_a_value && needs[level].is_some() {
                self.left_out.push(name);
                continue;
            }
            let mut positions = vec![usize::MAX; symbols.slots()];
            for &slot in &used {
                positions[slot] = design.slot_position(definition, slot, level);
            }
            self.names.push(name);
            self.read_smooths
                .push(definition.waits_for_smooths(&symbols.graph, root));
            self.quantities.push(Quantity {
                statement,
                positions,
                needs: needs[level].cloned(),
                columns: Vec::new(),
                averages: symbols.graph.row_calls_in(&[root]),
            });
        }
    }

    /// The first dropped coefficient that a quantity or one of its averages needs.
    pub fn dropped_in(&self, quantity: usize) -> Option<&Dropped> {
        let quantity = &self.quantities[quantity];
        (quantity.needs.as_ref()).or_else(|| self.averages.first_dropped(&quantity.averages))
    }

    /// The reason why a quantity has no value, if it needs a dropped coefficient, if a call or a range is at
    /// fault, or if an average is and the rows can tell.
    pub fn why_undefined(&self, quantity: usize, parameters: &[f64]) -> Option<String> {
        if let Some(dropped) = self.dropped_in(quantity) {
            return Some(format!("it needs {}", dropped.described()));
        }
        let quantity = &self.quantities[quantity];
        let root = self.derivatives.as_ref()?.get(Entry::Value {
            of: quantity.statement,
        })?;
        let averages = self
            .averages
            .at(parameters, quantity.averages.iter().copied(), false);
        let values = self.node_values(quantity, &[root], parameters, &averages);
        undefined_part(&self.graph, root, &values)
            .and_then(|part| why_no_value(&self.graph, part, &values))
            .or_else(|| self.averages.why_undefined(parameters, &quantity.averages))
    }

    pub fn all_averages(&self, parameters: &[f64], with_derivatives: bool) -> Vec<Expansion> {
        self.averages
            .at(parameters, 0..self.averages.len(), with_derivatives)
    }

    /// A quantity's value, then its derivatives by the slots.
    fn entries(
        &self,
        quantity: &Quantity,
        parameters: &[f64],
        averages: &[Expansion],
    ) -> impl Iterator<Item = (Entry, f64)> {
        let of_all_reports = self.derivatives.iter().flat_map(Derivatives::entries);
        let own = of_all_reports.filter(|(entry, _)| entry.of() == quantity.statement);
        let (entries, roots): (Vec<Entry>, Vec<Id>) = own.copied().unzip();
        let values = self.node_values(quantity, &roots, parameters, averages);
        entries
            .into_iter()
            .zip(roots)
            .map(move |(entry, id)| (entry, values[usize::from(id)]))
    }

    /// The values of the nodes that some `roots` of a quantity need, indexed by id.
    fn node_values(
        &self,
        quantity: &Quantity,
        roots: &[Id],
        parameters: &[f64],
        averages: &[Expansion],
    ) -> Vec<f64> {
        let slots: Vec<f64> = quantity
            .positions
            .iter()
            .map(|&position| parameters.get(position).copied().unwrap_or(0.0))
            .chain(averages.iter().map(|average| average.value))
            .collect();
        self.graph.evaluate_for(roots, &slots, &quantity.columns)
    }

    fn expand(&self, quantity: &Quantity, parameters: &[f64], averages: &[Expansion]) -> Expansion {
        if quantity.needs.is_some() {
            return Expansion::undefined();
        }
        // Until the chain rule is applied, the averages have positions after those of the
        // parameters.
        let position = |slot: usize| match quantity.positions.get(slot) {
            Some(&own) => (own < parameters.len()).then_some(own),
            None => Some(parameters.len() + slot - quantity.positions.len()),
        };
        let mut expansion = Expansion::default();
        for (entry, value) in self.entries(quantity, parameters, averages) {
            match entry {
                Entry::Gradient { r, .. } => {
                    expansion.gradient.extend(position(r).map(|r| (r, value)))
                }
                Entry::Hessian { r, s, .. } => {
                    let value = if r == s { value } else { 2.0 * value };
                    let place = position(r).zip(position(s));
                    expansion
                        .hessian
                        .extend(place.map(|(r, s)| HessianEntry { r, s, value }));
                }
                _ => expansion.value = value,
            }
        }
        if quantity.averages.is_empty() {
            return expansion;
        }
        expansion.composed(|r| averages.get(r.checked_sub(parameters.len())?))
    }
}

impl Derived for Reports {
    fn values(&self, parameters: &[f64]) -> Vec<f64> {
        let averages = self.all_averages(parameters, false);
        let roots = self
            .derivatives
            .as_ref()
            .map_or(Vec::new(), Derivatives::values);
        let value = |quantity: &Quantity| {
            if quantity.needs.is_some() {
                return f64::NAN;
            }
            let root = roots[quantity.statement];
            self.node_values(quantity, &[root], parameters, &averages)[usize::from(root)]
        };
        self.quantities.iter().map(value).collect()
    }

    fn expansions(&self, parameters: &[f64]) -> Vec<Expansion> {
        let averages = self.all_averages(parameters, true);
        self.quantities
            .iter()
            .map(|quantity| self.expand(quantity, parameters, &averages))
            .collect()
    }

    fn expansion(&self, quantity: usize, parameters: &[f64]) -> Expansion {
        let quantity = &self.quantities[quantity];
        let averages = self
            .averages
            .at(parameters, quantity.averages.iter().copied(), true);
        self.expand(quantity, parameters, &averages)
    }
}
