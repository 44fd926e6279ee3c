//! The parameters that a model has on one table: a factor has one for each level in use.

use super::columns::{Columns, Rows};
use super::grouping::Grouping;
use crate::compile::{Parameter, SingleLevel};
use crate::inputs::find_level;
use crate::model::Definition;
use crate::wording::{count, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_data::Labels;
use breg_likelihood::Bounds;
use breg_models::latent::{GroupedEffects, LatentTerms};
use breg_syntax::Word;
use std::ops::Range;

/// The most parameters of a model. The information matrix is dense, so the cost of factoring it
/// grows as the cube.
const MAX_PARAMETERS: usize = 2000;

/// The positions of one declared parameter. A random effect has none.
pub(crate) struct Group {
    pub positions: Range<usize>,
    /// A factor's levels, including the reference level.
    pub levels: Labels,
    reference: Option<usize>,
}

/// The positions that a user's name stands for.
struct Named {
    positions: Range<usize>,
    is_whole: bool,
}

impl Named {
    fn single(position: usize) -> Named {
        Named {
            positions: position..position + 1,
            is_whole: false,
        }
    }
}

/// A value, and whether it was given for the whole of a declared parameter.
#[derive(Clone, Copy)]
struct Assigned {
    value: f64,
    is_whole: bool,
}

pub(crate) struct Design {
    pub names: Vec<String>,
    pub starts: Vec<Option<f64>>,
    /// The bounds of each parameter, by position.
    pub bounds: Vec<Option<Bounds>>,
    pub groups: Vec<Group>,
    pub groupings: Vec<Grouping>,
    pub effects: LatentTerms,
    /// The level of each parameter that is written as `b["level"]`.
    single_levels: Vec<usize>,
}

impl Design {
    /// Lays out the parameters. `levels_of` gives the levels in use of each factor's column.
    pub fn new(
        definition: &Definition,
        levels_of: impl Fn(&str) -> Vec<String>,
        groupings: Vec<Grouping>,
    ) -> Result<Design, Error> {
        let mut design = Design {
            names: Vec::new(),
            starts: Vec::new(),
            bounds: Vec::new(),
            groups: Vec::new(),
            groupings,
            effects: LatentTerms::default(),
            single_levels: Vec::new(),
        };
        let model_error = |fault| definition.source.model_error([fault]);
        for parameter in &definition.symbols.parameters {
            design.add_group(definition, parameter, &levels_of)?;
        }
        let first_effect = definition.symbols.effects().start;
        for set in &definition.symbols.random {
            design.effects.push(GroupedEffects {
                effects: set.effects.start - first_effect..set.effects.end - first_effect,
                grouping: set.grouping,
                levels: design.groupings[set.grouping].len(),
                first: design.groups[set.spread.start].positions.start,
            });
        }
        for SingleLevel { of, level } in &definition.symbols.single_levels {
            let factor = definition.symbols.factor_of(*of);
            let column = factor.map_or("", |column| &column.text);
            let code =
                find_level(&design.groups[*of].levels, column, level).map_err(model_error)?;
            design.single_levels.push(code as usize);
        }
        if design.names.is_empty() {
            return Err(model_error(
                Diagnostic::new("the model has no parameter to estimate")
                    .help("declare one with `param`"),
            ));
        }
        Ok(design)
    }

    fn add_group(
        &mut self,
        definition: &Definition,
        parameter: &Parameter,
        levels_of: impl Fn(&str) -> Vec<String>,
    ) -> Result<(), Error> {
        let name = &parameter.name.text;
        let first = self.names.len();
        let mut group = Group {
            positions: first..first,
            levels: Labels::default(),
            reference: None,
        };
        if let Some(column) = &parameter.column {
            group.levels.levels = levels_of(&column.text);
            let levels = &group.levels.levels;
            if first + levels.len() > MAX_PARAMETERS {
                let fault = too_many_levels(column, levels.len());
                return Err(definition.source.error(ErrorKind::Data, vec![fault]));
            }
            if let Some(level) = &parameter.reference {
                let code = find_level(&group.levels, &column.text, level)
                    .map_err(|fault| definition.source.model_error([fault]))?;
                group.reference = Some(code as usize);
            }
            for (code, level) in levels.iter().enumerate() {
                if Some(code) != group.reference {
                    self.names.push(format!("{name}[{level}]"));
                }
            }
        } else if !definition.symbols.effects().contains(&self.groups.len()) {
            self.names.push(name.clone());
        }
        group.positions.end = self.names.len();
        self.starts.resize(self.names.len(), parameter.start);
        self.bounds.resize(self.names.len(), parameter.bounds);
        self.groups.push(group);
        Ok(())
    }

    /// For each grouping, the level of each of `rows`, if the design has it.
    pub fn levels_of(
        &self,
        definition: &Definition,
        columns: &Columns,
        rows: &Rows,
    ) -> Vec<Vec<Option<u32>>> {
        let groupings = self.groupings.iter().zip(&definition.symbols.groupings);
        groupings
            .map(|(grouping, names)| grouping.levels_of(&columns.labels_of(names), rows))
            .collect()
    }

    /// The levels in use of a column, which are none unless it is a factor.
    pub fn levels_of_factor(&self, definition: &Definition, column: &str) -> &[String] {
        match definition.symbols.factors_by(column).first() {
            Some(&slot) => &self.groups[slot].levels.levels,
            None => &[],
        }
    }

    /// The position of a factor's coefficient. The reference level's is one past the last parameter.
    pub fn level_position(&self, group: usize, level: usize) -> usize {
        let group = &self.groups[group];
        match group.reference {
            Some(reference) if reference == level => self.names.len(),
            Some(reference) if reference < level => group.positions.start + level - 1,
            _ => group.positions.start + level,
        }
    }

    /// The position of a slot, at `level` if it is a whole factor.
    pub fn slot_position(&self, definition: &Definition, slot: usize, level: usize) -> usize {
        let symbols = &definition.symbols;
        match slot.checked_sub(self.groups.len()) {
            Some(single) => {
                self.level_position(symbols.parameter_of(slot), self.single_levels[single])
            }
            None if symbols.factor_of(slot).is_some() => self.level_position(slot, level),
            None => self.level_position(slot, 0),
        }
    }

    /// Each position that `values` name, with its value. A factor's name stands for all its coefficients,
    /// but for those that are named themselves.
    pub fn assign(
        &self,
        definition: &Definition,
        values: &[(impl AsRef<str>, f64)],
    ) -> Result<Vec<(usize, f64)>, Error> {
        let mut assigned: Vec<Option<Assigned>> = vec![None; self.names.len()];
        for (name, value) in values.iter().map(|(name, value)| (name.as_ref(), *value)) {
            if !value.is_finite() {
                return Err(Error::usage(format!(
                    "the value of {} is not a finite number",
                    ticked(name)
                )));
            }
            let Named {
                positions,
                is_whole,
            } = self.find(definition, name)?;
            for position in positions.clone() {
                self.check_range(position, value)?;
            }
            for slot in &mut assigned[positions] {
                match slot {
                    Some(earlier) if earlier.is_whole == is_whole => {
                        return Err(Error::usage(format!("{} is given twice", ticked(name))));
                    }
                    Some(_) if is_whole => {}
                    _ => *slot = Some(Assigned { value, is_whole }),
                }
            }
        }
        Ok(assigned
            .into_iter()
            .enumerate()
            .filter_map(|(position, given)| Some((position, given?.value)))
            .collect())
    }

    /// As [`assign`](Self::assign), but for a hypothesis, which must name at least one parameter.
    pub fn hypothesis(
        &self,
        definition: &Definition,
        values: &[(impl AsRef<str>, f64)],
    ) -> Result<Vec<(usize, f64)>, Error> {
        let assigned = self.assign(definition, values)?;
        if assigned.is_empty() {
            return Err(Error::usage("the hypothesis names no parameter"));
        }
        Ok(assigned)
    }

    fn check_range(&self, position: usize, value: f64) -> Result<(), Error> {
        if let Some(bounds) = self.bounds[position].filter(|bounds| !bounds.contains(value)) {
            return Err(Error::usage(format!(
                "{} must lie in {bounds}, but is given as {value}",
                ticked(&self.names[position])
            )));
        }
        let rule = match self.effects.range(position) {
            Some((low, high)) if (low..=high).contains(&value) => return Ok(()),
            Some((_, f64::INFINITY)) => "cannot be negative",
            Some(_) => "must lie between -1 and 1",
            None => return Ok(()),
        };
        Err(Error::usage(format!(
            "{} {rule}, but is given as {value}",
            ticked(&self.names[position])
        )))
    }

    /// The position of the parameter named `sd(u)` or `cor(u,v)`. Spaces and the order of the
    /// effects do not matter.
    fn find_spread(&self, name: &str) -> Option<usize> {
        let (function, arguments) = name.strip_suffix(')')?.split_once('(')?;
        let mut effects: Vec<&str> = arguments
            .split(',')
            .map(|effect| effect.trim().trim_matches('`'))
            .collect();
        let forward = format!("{}({})", function.trim(), effects.join(","));
        effects.reverse();
        let backward = format!("{}({})", function.trim(), effects.join(","));
        let mut positions = self.effects.positions();
        positions.find(|&r| self.names[r] == forward || self.names[r] == backward)
    }

    fn find(&self, definition: &Definition, name: &str) -> Result<Named, Error> {
        let exact = self.names.iter().position(|known| known == name);
        if let Some(position) = exact.or_else(|| self.find_spread(name)) {
            return Ok(Named::single(position));
        }
        let bracketed = name.strip_suffix(']').and_then(|name| name.split_once('['));
        let (stem, inside) = match bracketed {
            Some((stem, inside)) => (stem, Some(inside)),
            None => (name, None),
        };
        let parameters = &definition.symbols.parameters;
        let Some(index) = parameters.iter().position(|own| own.name.text == stem) else {
            return Err(self.no_parameter(name));
        };
        if definition.symbols.effects().contains(&index) {
            let fault = Diagnostic::new(format!(
                "the random effect {} is no parameter",
                ticked(stem)
            ));
            let help = format!("its standard deviation is `sd({stem})`");
            return Err(fault.help(help).into_error(ErrorKind::Usage));
        }
        let group = &self.groups[index];
        let column = parameters[index].column.as_ref();

        // Both `b` and `b[column]` stand for the whole factor.
        let names_column = |inside: &str| column.is_some_and(|column| column.text == inside);
        let Some(level) = inside.filter(|inside| !names_column(inside)) else {
            return Ok(Named {
                positions: group.positions.clone(),
                is_whole: true,
            });
        };
        let Some(code) = group.levels.find(level.trim_matches(['"', '\''])) else {
            return Err(self.no_parameter(name));
        };
        let position = self.level_position(index, code as usize);
        if position >= self.names.len() {
            let message = format!(
                "{} is the reference level, which is fixed at 0",
                ticked(name)
            );
            return Err(Error::usage(message));
        }
        Ok(Named::single(position))
    }

    fn no_parameter(&self, name: &str) -> Error {
        let known = self.names.iter().map(String::as_str);
        let help = suggest(name, known, "parameters", ticked);
        Diagnostic::new(format!("the model has no parameter {}", ticked(name)))
            .help(help)
            .into_error(ErrorKind::Usage)
    }
}

fn too_many_levels(column: &Word, levels: usize) -> Diagnostic {
    let message = format!(
        "column {} has {}, and the limit is {MAX_PARAMETERS} parameters in all",
        ticked(&column.text),
        count(levels, "level")
    );
    let help = "an identifier or a measurement is no factor; \
                to use it as a number, multiply it by one parameter";
    Diagnostic::new(message)
        .at(&column.span, "a factor")
        .help(help)
}
