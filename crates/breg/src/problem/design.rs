//! The parameters that a model has on one table: a factor has one for each level in use.

use crate::compile::{Parameter, SingleLevel};
use crate::inputs::find_level;
use crate::model::Definition;
use crate::wording::{count, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_data::Labels;
use std::ops::Range;

/// The information matrix is dense, and factoring it costs the cube of this.
const MAX_PARAMETERS: usize = 2000;

/// One declared parameter.
pub(crate) struct Group {
    pub positions: Range<usize>,
    /// A factor's levels, with the reference.
    pub levels: Labels,
    reference: Option<usize>,
}

pub(crate) struct Design {
    pub names: Vec<String>,
    pub starts: Vec<Option<f64>>,
    pub groups: Vec<Group>,
    /// The level of each `b["level"]`.
    single_levels: Vec<usize>,
}

impl Design {
    /// `levels_of` gives the levels in use of each factor's column.
    pub fn new(
        definition: &Definition,
        levels_of: impl Fn(&str) -> Vec<String>,
    ) -> Result<Design, Error> {
        let mut design = Design {
            names: Vec::new(),
            starts: Vec::new(),
            groups: Vec::new(),
            single_levels: Vec::new(),
        };
        let model_error = |fault| definition.source.model_error([fault]);
        for Parameter {
            name,
            column,
            reference,
            start,
        } in &definition.symbols.parameters
        {
            let first = design.names.len();
            let mut group = Group {
                positions: first..first,
                levels: Labels::default(),
                reference: None,
            };
            if let Some(column) = column {
                group.levels.levels = levels_of(&column.text);
                if first + group.levels.levels.len() > MAX_PARAMETERS {
                    let levels = count(group.levels.levels.len(), "level");
                    let fault = Diagnostic::new(format!(
                        "column {} has {levels}, and the limit is {MAX_PARAMETERS} parameters in all",
                        ticked(&column.text)
                    ));
                    let help = "an identifier or a measurement is no factor; to use it as a number, multiply it by one parameter";
                    return Err(definition.source.error(
                        ErrorKind::Data,
                        vec![fault.at(&column.span, "a factor").help(help)],
                    ));
                }
                let found = reference
                    .as_ref()
                    .map(|level| find_level(&group.levels, &column.text, level));
                group.reference = found
                    .transpose()
                    .map_err(model_error)?
                    .map(|code| code as usize);
                let estimated = group
                    .levels
                    .levels
                    .iter()
                    .enumerate()
                    .filter(|&(code, _)| Some(code) != group.reference);
                design
                    .names
                    .extend(estimated.map(|(_, level)| format!("{}[{level}]", name.text)));
            } else {
                design.names.push(name.text.clone());
            }
            group.positions.end = design.names.len();
            design.starts.resize(design.names.len(), *start);
            design.groups.push(group);
        }
        for SingleLevel { of, level } in &definition.symbols.single_levels {
            let column = definition
                .symbols
                .factor_of(*of)
                .map_or("", |column| &column.text);
            design.single_levels.push(
                find_level(&design.groups[*of].levels, column, level).map_err(model_error)?
                    as usize,
            );
        }
        if design.names.is_empty() {
            return Err(model_error(
                Diagnostic::new("the model has no parameter to estimate")
                    .help("declare one with `param`"),
            ));
        }
        Ok(design)
    }

    /// The position of a factor's coefficient. The reference level's is one past the last parameter.
    pub fn level_position(&self, group: usize, level: usize) -> usize {
        let Group {
            positions,
            reference,
            ..
        } = &self.groups[group];
        match reference {
            Some(reference) if *reference == level => self.names.len(),
            _ => {
                positions.start + level
                    - usize::from(reference.is_some_and(|reference| reference < level))
            }
        }
    }

    /// The position of a slot, at `level` if it is a whole factor.
    pub fn slot_position(&self, definition: &Definition, slot: usize, level: usize) -> usize {
        match slot.checked_sub(self.groups.len()) {
            Some(single) => self.level_position(
                definition.symbols.parameter_of(slot),
                self.single_levels[single],
            ),
            None => self.level_position(
                slot,
                if definition.symbols.factor_of(slot).is_some() {
                    level
                } else {
                    0
                },
            ),
        }
    }

    /// Each position that `values` name, with its value. A factor's name stands for all its coefficients,
    /// but for those that are named themselves.
    pub fn assign(
        &self,
        definition: &Definition,
        values: &[(impl AsRef<str>, f64)],
    ) -> Result<Vec<(usize, f64)>, Error> {
        let mut assigned: Vec<Option<(f64, bool)>> = vec![None; self.names.len()];
        for (name, value) in values.iter().map(|(name, value)| (name.as_ref(), *value)) {
            if !value.is_finite() {
                return Err(Error::usage(format!(
                    "the value of {} is not a finite number",
                    ticked(name)
                )));
            }
            let (positions, is_whole) = self.find(definition, name)?;
            for slot in &mut assigned[positions] {
                match slot {
                    Some((_, was_whole)) if *was_whole == is_whole => {
                        return Err(Error::usage(format!("{} is given twice", ticked(name))));
                    }
                    Some(_) if is_whole => {}
                    _ => *slot = Some((value, is_whole)),
                }
            }
        }
        Ok(assigned
            .into_iter()
            .enumerate()
            .filter_map(|(position, value)| Some((position, value?.0)))
            .collect())
    }

    /// The same, for a hypothesis, which must name some.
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

    /// The positions that a name stands for, and whether it names a whole factor.
    fn find(&self, definition: &Definition, name: &str) -> Result<(Range<usize>, bool), Error> {
        if let Some(position) = self.names.iter().position(|known| known == name) {
            return Ok((position..position + 1, false));
        }
        let (stem, inside) = name
            .strip_suffix(']')
            .and_then(|name| name.split_once('['))
            .unzip();
        let mut parameters = definition.symbols.parameters.iter().enumerate();
        if let Some((group, parameter)) =
            parameters.find(|(_, parameter)| parameter.name.text == stem.unwrap_or(name))
        {
            if inside.is_none_or(|inside| {
                parameter
                    .column
                    .as_ref()
                    .is_some_and(|column| column.text == inside)
            }) {
                return Ok((self.groups[group].positions.clone(), true));
            }
            if let Some(level) = inside.and_then(|inside| {
                self.groups[group]
                    .levels
                    .find(inside.trim_matches(['"', '\'']))
            }) {
                let position = Some(self.level_position(group, level as usize))
                    .filter(|&position| position < self.names.len());
                let fixed = || {
                    Error::usage(format!(
                        "{} is the reference level, which is fixed at 0",
                        ticked(name)
                    ))
                };
                return position
                    .map(|position| (position..position + 1, false))
                    .ok_or_else(fixed);
            }
        }
        let help = suggest(
            name,
            self.names.iter().map(String::as_str),
            "parameters",
            ticked,
        );
        Err(
            Diagnostic::new(format!("the model has no parameter {}", ticked(name)))
                .help(help)
                .into_error(ErrorKind::Usage),
        )
    }
}
