//! The quantities of `report` statements, with the compiler's derivatives.

use super::design::Design;
use crate::model::Definition;
use crate::{Diagnostic, Error};
use breg_stats::estimators::{Bend, Derived, Expansion};
use breg_symbolic::{Derivatives, Entry, Graph};

#[derive(Default)]
pub(crate) struct Reports {
    pub names: Vec<String>,
    graph: Graph,
    derivatives: Option<Derivatives>,
    /// For each quantity, its statement and the position of each slot.
    quantities: Vec<(usize, Vec<usize>)>,
}

impl Reports {
    pub fn new(definition: &Definition, design: &Design) -> Result<Reports, Error> {
        if definition.reports.is_empty() {
            return Ok(Reports::default());
        }
        let (symbols, roots) = (
            &definition.symbols,
            definition
                .reports
                .iter()
                .map(|&(_, root)| root)
                .collect::<Vec<_>>(),
        );
        let crate::compile::Extract {
            mut graph,
            roots: compact_roots,
            ..
        } = symbols.extract(&roots);
        let too_large = |_| {
            definition.source.model_error([Diagnostic::new(
                "the derivatives of the reports are too large",
            )])
        };
        let derivatives = Some(Derivatives::of(&mut graph, &compact_roots).map_err(too_large)?);
        let mut reports = Reports {
            graph,
            derivatives,
            ..Reports::default()
        };
        for (of, (name, root)) in definition.reports.iter().enumerate() {
            let used = symbols.graph.parameters_in(&[*root]);
            let levels = used
                .iter()
                .find(|&&slot| symbols.factor_of(slot).is_some())
                .map(|&slot| &design.groups[slot].levels.levels);
            for level in 0..levels.map_or(1, Vec::len) {
                reports.names.push(
                    levels.map_or(name.clone(), |levels| format!("{name}[{}]", levels[level])),
                );
                let position = |slot| {
                    if used.contains(&slot) {
                        design.slot_position(definition, slot, level)
                    } else {
                        usize::MAX
                    }
                };
                reports
                    .quantities
                    .push((of, (0..symbols.slots()).map(position).collect()));
            }
        }
        Ok(reports)
    }

    /// For each quantity, what `read` makes of its derivatives' entries, their values, and its slots' positions.
    fn each<T>(
        &self,
        parameters: &[f64],
        read: impl Fn(&mut dyn Iterator<Item = (Entry, f64)>, &[usize]) -> T,
    ) -> Vec<T> {
        let one = |(of, positions): &(usize, Vec<usize>)| {
            let slots: Vec<f64> = positions
                .iter()
                .map(|&position| parameters.get(position).copied().unwrap_or(0.0))
                .collect();
            let (values, entries) = (
                self.graph.evaluate(&slots, &[]),
                self.derivatives.iter().flat_map(Derivatives::entries),
            );
            read(
                &mut entries
                    .filter(|(entry, _)| entry.of() == *of)
                    .map(|&(entry, id)| (entry, values[usize::from(id)])),
                positions,
            )
        };
        self.quantities.iter().map(one).collect()
    }
}

impl Derived for Reports {
    fn values(&self, parameters: &[f64]) -> Vec<f64> {
        self.each(parameters, |entries, _| {
            entries.next().map_or(f64::NAN, |(_, value)| value)
        })
    }

    fn expansions(&self, parameters: &[f64]) -> Vec<Expansion> {
        self.each(parameters, |entries, positions| {
            let (mut expansion, is_free) = (Expansion::default(), |slot: usize| {
                positions[slot] < parameters.len()
            });
            for (entry, value) in entries {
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
        })
    }
}
