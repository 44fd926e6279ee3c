//! The quantities of `report` statements, with the compiler's derivatives.

use super::design::Design;
use crate::compile::Extract;
use crate::model::Definition;
use crate::{Diagnostic, Error};
use breg_stats::estimators::{Bend, Derived, Expansion};
use breg_symbolic::{Derivatives, Entry, Graph, Id};

#[derive(Default)]
pub(crate) struct Reports {
    pub names: Vec<String>,
    graph: Graph,
    derivatives: Option<Derivatives>,
    quantities: Vec<Quantity>,
}

/// One reported number. A statement with a factor in it has one for each level.
struct Quantity {
    statement: usize,
    /// Each slot's parameter. It is past the last for a reference level, or a slot not in use.
    positions: Vec<usize>,
}

impl Reports {
    pub fn new(definition: &Definition, design: &Design) -> Result<Reports, Error> {
        if definition.reports.is_empty() {
            return Ok(Reports::default());
        }
        let roots: Vec<Id> = definition.reports.iter().map(|&(_, root)| root).collect();
        let Extract {
            mut graph, roots, ..
        } = definition.symbols.extract(&roots);
        let Ok(derivatives) = Derivatives::of(&mut graph, &roots) else {
            let fault = Diagnostic::new("the derivatives of the reports are too large");
            return Err(definition.source.model_error([fault]));
        };
        let mut reports = Reports {
            graph,
            derivatives: Some(derivatives),
            ..Reports::default()
        };
        for statement in 0..definition.reports.len() {
            reports.add_quantities(definition, design, statement);
        }
        Ok(reports)
    }

    fn add_quantities(&mut self, definition: &Definition, design: &Design, statement: usize) {
        let symbols = &definition.symbols;
        let (name, root) = &definition.reports[statement];
        let used = symbols.graph.parameters_in(&[*root]);
        let factor = used.iter().find(|&&slot| symbols.factor_of(slot).is_some());
        let names = match factor {
            Some(&slot) => {
                let levels = design.groups[slot].levels.levels.iter();
                levels.map(|level| format!("{name}[{level}]")).collect()
            }
            None => vec![name.clone()],
        };
        for (level, name) in names.into_iter().enumerate() {
            let mut positions = vec![usize::MAX; symbols.slots()];
            for &slot in &used {
                positions[slot] = design.slot_position(definition, slot, level);
            }
            self.names.push(name);
            self.quantities.push(Quantity {
                statement,
                positions,
            });
        }
    }

    /// A quantity's value, then its derivatives by the slots.
    fn entries(
        &self,
        quantity: &Quantity,
        parameters: &[f64],
    ) -> impl Iterator<Item = (Entry, f64)> {
        let slots: Vec<f64> = quantity
            .positions
            .iter()
            .map(|&position| parameters.get(position).copied().unwrap_or(0.0))
            .collect();
        let values = self.graph.evaluate(&slots, &[]);
        let of_all_reports = self.derivatives.iter().flat_map(Derivatives::entries);
        of_all_reports
            .filter(move |(entry, _)| entry.of() == quantity.statement)
            .map(move |&(entry, id)| (entry, values[usize::from(id)]))
    }

    fn value(&self, quantity: &Quantity, parameters: &[f64]) -> f64 {
        let first = self.entries(quantity, parameters).next();
        first.map_or(f64::NAN, |(_, value)| value)
    }

    fn expansion(&self, quantity: &Quantity, parameters: &[f64]) -> Expansion {
        let positions = &quantity.positions;
        let is_free = |slot: usize| positions[slot] < parameters.len();
        let mut expansion = Expansion::default();
        for (entry, value) in self.entries(quantity, parameters) {
            match entry {
                Entry::Value { .. } => expansion.value = value,
                Entry::Gradient { r, .. } if is_free(r) => {
                    expansion.gradient.push((positions[r], value))
                }
                Entry::Hessian { r, s, .. } if is_free(r) && is_free(s) => {
                    expansion.hessian.push(Bend {
                        r: positions[r],
                        s: positions[s],
                        value: if r == s { value } else { 2.0 * value },
                    });
                }
                _ => {}
            }
        }
        expansion
    }
}

impl Derived for Reports {
    fn values(&self, parameters: &[f64]) -> Vec<f64> {
        self.quantities
            .iter()
            .map(|quantity| self.value(quantity, parameters))
            .collect()
    }

    fn expansions(&self, parameters: &[f64]) -> Vec<Expansion> {
        self.quantities
            .iter()
            .map(|quantity| self.expansion(quantity, parameters))
            .collect()
    }
}
