//! Binds a model's averages to the rows in use: finds their columns and levels, and compiles their
//! kernels.

use crate::compile::{Average, AverageKernels, Symbols};
use crate::inputs::{find_columns, find_level, load_inputs, missing_columns};
use crate::model::Definition;
use crate::problem::columns::{Columns, Selection};
use crate::problem::design::{Design, Dropped};
use crate::problem::dropped::Coefficients;
use crate::problem::frame::bind_slot;
use crate::problem::row_levels::RowLevels;
use crate::wording::{count, ticked};
use crate::{Diagnostic, Error, ErrorKind, Table};
use breg_families::Family;
use breg_jit::Backend;
use breg_likelihood::Slot;
use breg_models::mixed::lattice::{self, MAX_AVERAGED, Node};
use breg_symbolic::Depth;
use breg_syntax::Word;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// The most work, in rows times quadrature nodes, for all the averages together.
const MAX_WORK: f64 = 4e9;
/// The work, in the same units, above which an average is compiled to machine code.
const WORTH_COMPILING: f64 = 5e4;
/// How many plain rows cost as much as one whose mean takes a quadrature.
const QUADRATURE_COST: f64 = 2e3;

type Numbers = Arc<Vec<f64>>;

/// The rows over which averages are taken.
#[derive(Clone, Copy)]
pub(crate) struct RowsInUse<'a> {
    pub columns: &'a Columns,
    pub selection: &'a Arc<Selection>,
    /// Whether it is an error to set a level that these rows lack. If not, that average has no
    /// value.
    pub is_strict: bool,
}

/// Averages with the symbols that they are written in, which extend the definition's.
#[derive(Clone, Copy)]
pub(crate) struct Averaged<'a> {
    pub definition: &'a Definition,
    pub design: &'a Design,
    pub symbols: &'a Symbols,
    pub averages: &'a [Average],
    /// Whether corrections or profiles may ask for second derivatives.
    pub wants_hessians: bool,
    /// The share of [`MAX_WORK`] that these averages may take.
    pub work_share: f64,
}

/// Averages with their kernels and data. Each kernel reads one list of values: the parameters, a 0
/// for reference levels, the averages, and the standard normal variables of the random effects.
pub(super) struct BoundAverages {
    pub each: Vec<Option<BoundAverage>>,
    pub selection: Arc<Selection>,
    pub table: Table,
    pub total_weight: f64,
    /// The values of each input on the rows in use, indexed as in the symbols. One that is not read
    /// is empty.
    pub inputs: Vec<Numbers>,
    /// The slots of the symbols, followed by one for each average.
    pub slots: Vec<Slot>,
    pub family: Arc<dyn Family>,
}

pub(super) struct BoundAverage {
    pub kernels: Arc<AverageKernels>,
    pub slopes: usize,
    /// The position of each effect's standard normal variable among all of those.
    pub effects: Vec<usize>,
    pub nodes: Arc<Vec<Node>>,
    /// The values that the levels which the average sets give to comparisons, by input.
    pub set_inputs: HashMap<usize, f64>,
    pub set_slots: HashMap<usize, u32>,
    /// The level that the average gives to each factor that it sets, by slot.
    set_levels: HashMap<usize, usize>,
    /// A dropped coefficient that it needs on some row, and without which it is undefined.
    pub needs: Option<Dropped>,
}

impl Averaged<'_> {
    pub(super) fn bind(self, rows: RowsInUse) -> Result<BoundAverages, Error> {
        let Averaged {
            definition,
            symbols,
            ..
        } = self;
        let (table, inputs) = self.load(rows)?;
        let mut lattices: HashMap<usize, Arc<Vec<Node>>> = HashMap::new();
        let mut compiled = HashMap::new();
        let mut work = 0.0;
        let mut each = Vec::new();
        for average in self.averages {
            let refuse = |fault: Diagnostic| {
                definition
                    .source
                    .model_error([fault.at(&average.span, "this average")])
            };
            let effects = average.effects(symbols);
            if effects.len() > MAX_AVERAGED {
                return Err(refuse(too_many_effects(effects.len())));
            }
            let nodes = lattices
                .entry(effects.len())
                .or_insert_with(|| Arc::new(lattice::nodes(effects.len())));
            let points = (rows.selection.rows.len() * nodes.len()) as f64;
            let cost_of_a_point = if average.centre.is_empty() {
                1.0
            } else {
                QUADRATURE_COST
            };
            work += points * cost_of_a_point;
            if work > self.work_share * MAX_WORK {
                return Err(refuse(too_much_work(
                    rows.selection.rows.len(),
                    nodes.len(),
                    average,
                )));
            }
            let roots = average.roots();
            if !compiled.contains_key(&roots) {
                let kernels = self.compile(average, points).map_err(refuse)?;
                compiled.insert(roots.clone(), Arc::new(kernels));
            }
            let mut bound = BoundAverage {
                kernels: compiled[&roots].clone(),
                slopes: average.slopes,
                effects: effects
                    .iter()
                    .map(|slot| slot - symbols.effects().start)
                    .collect(),
                nodes: nodes.clone(),
                set_inputs: HashMap::new(),
                set_slots: HashMap::new(),
                set_levels: HashMap::new(),
                needs: None,
            };
            each.push(match self.set_levels(&mut bound, average, &table) {
                Err(error) if rows.is_strict => return Err(error),
                outcome => outcome.ok().map(|()| BoundAverage {
                    needs: self.first_dropped(&bound, average, rows, &inputs),
                    ..bound
                }),
            });
        }
        Ok(BoundAverages {
            each,
            selection: rows.selection.clone(),
            total_weight: rows.selection.total_weight(),
            slots: self.slots(rows),
            family: definition.family.family.clone(),
            table,
            inputs,
        })
    }

    /// The first dropped coefficient that an average needs on some row. `inputs` are on the rows in use.
    fn first_dropped(
        self,
        bound: &BoundAverage,
        average: &Average,
        rows: RowsInUse,
        inputs: &[Numbers],
    ) -> Option<Dropped> {
        if self.design.dropped.is_empty() {
            return None;
        }
        let levels = RowLevels::new(self.symbols, self.design, rows.columns);
        let mut coefficients = Coefficients::new(self.symbols, self.design, &average.roots());
        let of_row = |(position, row): (usize, usize)| {
            let level = |slot| {
                (bound.set_levels.get(&slot).copied()).unwrap_or_else(|| levels.level(slot, row))
            };
            let input = |input| {
                bound
                    .set_inputs
                    .get(&input)
                    .or_else(|| inputs.get(input)?.get(position))
                    .copied()
            };
            coefficients.first_dropped(level, input)
        };
        rows.selection
            .rows
            .iter()
            .enumerate()
            .find_map(of_row)
            .cloned()
    }

    /// Compiles the kernels of an average that will be evaluated at so many `points`.
    fn compile(self, average: &Average, points: f64) -> Result<AverageKernels, Diagnostic> {
        let depth = if self.wants_hessians {
            Depth::Second
        } else {
            Depth::First
        };
        let backend = if points < WORTH_COMPILING {
            Backend::Interpreter
        } else {
            Backend::Native
        };
        AverageKernels::new(self.symbols, average, &depth, backend)
    }

    fn slots(self, rows: RowsInUse) -> Vec<Slot> {
        let first_average = self.design.names.len() + 1;
        let first_normal = first_average + self.averages.len();
        let effects = self.symbols.effects();
        let own = |slot: usize| match effects.contains(&slot) {
            true => Slot::Shared(first_normal + slot - effects.start),
            false => bind_slot(
                self.definition,
                self.design,
                rows.columns,
                &rows.selection.rows,
                slot,
            ),
        };
        let of_averages = (first_average..first_normal).map(Slot::Shared);
        (0..self.symbols.slots())
            .map(own)
            .chain(of_averages)
            .collect()
    }

    /// Loads the columns that the averages read. One that only an average reads drops no row from
    /// the fit, so it must have no missing value.
    fn load(self, rows: RowsInUse) -> Result<(Table, Vec<Numbers>), Error> {
        let Averaged {
            definition,
            symbols,
            ..
        } = self;
        let read = self
            .averages
            .iter()
            .flat_map(|average| average.inputs(symbols));
        let wanted: Vec<usize> = BTreeSet::from_iter(read).into_iter().collect();
        let names = || wanted.iter().map(|&input| &symbols.inputs[input].column);
        let table = find_columns(&rows.columns.table, names().map(|name| name.text.as_str()))?;
        let absent = names().filter(|name| !table.has_column(&name.text));
        let faults = missing_columns(absent, table.names(), symbols, "declare it with `param`");
        if !faults.is_empty() {
            return Err(definition.source.model_error(faults));
        }
        let mut inputs = load_inputs(&definition.source, symbols, &wanted, &table, rows.is_strict)?;
        let in_use = &rows.selection.rows;
        let of_model = symbols.inputs_in(&definition.kernel_roots());
        for input in wanted {
            if !of_model.contains(&input)
                && let Some(row) = in_use.iter().find(|&row| inputs[input][row].is_nan())
            {
                let fault = missing_value(&symbols.inputs[input].column, &table.place(row));
                return Err(definition.source.error(ErrorKind::Data, vec![fault]));
            }
            inputs[input] = in_use.of(&inputs[input]);
        }
        Ok((table, inputs))
    }

    fn set_levels(
        self,
        bound: &mut BoundAverage,
        average: &Average,
        table: &Table,
    ) -> Result<(), Error> {
        let absent = |fault| self.definition.source.model_error([fault]);
        for (column, level) in &average.levels {
            for slot in self.symbols.factors_by(&column.text) {
                let levels = &self.design.groups[slot].levels;
                let code = find_level(levels, &column.text, level).map_err(absent)?;
                let position = self.design.level_position(slot, code as usize);
                bound.set_slots.insert(slot, position as u32);
                bound.set_levels.insert(slot, code as usize);
            }

            let mut comparisons = Vec::new();
            for (number, input) in self.symbols.inputs.iter().enumerate() {
                if input.column.text == column.text
                    && let Some(compared) = &input.level
                {
                    comparisons.push((number, compared));
                }
            }
            if comparisons.is_empty() {
                continue;
            }
            let labels = table.labels(&column.text)?;
            let code = find_level(&labels, &column.text, level).map_err(absent)?;
            for (input, compared) in comparisons {
                let is_equal = labels.find(&compared.text) == Some(code);
                bound.set_inputs.insert(input, f64::from(is_equal));
            }
        }
        Ok(())
    }
}

fn missing_value(column: &Word, place: &str) -> Diagnostic {
    let name = ticked(&column.text);
    Diagnostic::new(format!(
        "{name} is missing on {place}, so it cannot be averaged"
    ))
    .at(&column.span, "here")
    .help(format!(
        "to leave such rows out of the fit, write `where complete({})`",
        breg_syntax::quote_name(&column.text)
    ))
}

fn too_many_effects(effects: usize) -> Diagnostic {
    Diagnostic::new(format!(
        "an average can run over {MAX_AVERAGED} random effects, not {effects}"
    ))
    .help("set some of them to 0")
}

fn too_much_work(rows: usize, nodes: usize, average: &Average) -> Diagnostic {
    let mut message = format!(
        "the averages are past the limit on their work: each runs over {}",
        count(rows, "row")
    );
    let mut help = String::from("ask for fewer");
    if nodes > 1 {
        message += &format!(" at {nodes} values of the random effects");
        help += ", or for a typical group, whose effects are 0";
    }
    if !average.centre.is_empty() {
        message += ", with a quadrature for every mean";
    }
    Diagnostic::new(message).help(help)
}
