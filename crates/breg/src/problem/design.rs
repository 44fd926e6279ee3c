//! The parameters that a model has on one table: a factor has one for each level in use.

use super::columns::{Columns, Rows};
use super::grouping::Grouping;
use super::series::Timeline;
use crate::compile::{Parameter, SingleLevel, Symbols};
use crate::inputs::find_level;
use crate::model::Definition;
use crate::wording::{count, number, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_data::Labels;
use breg_likelihood::Bounds;
use breg_models::latent::{GroupedEffects, LatentTerms, Smooth};
use breg_syntax::Word;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The most parameters of a model. The information matrix is dense, so the cost of factoring it
/// grows as the cube.
const MAX_PARAMETERS: usize = 2000;
/// The most smooths, and the most knots in them all, when each level of a smooth by level counts as one.
const MAX_CURVES: usize = 40;
const MAX_ALL_KNOTS: usize = 400;

/// The positions of one declared parameter. A random effect has none.
pub(crate) struct Group {
    pub positions: Range<usize>,
    /// A factor's levels, including the reference level.
    pub levels: Labels,
    /// Where each of those levels has its coefficient.
    places: Vec<Place>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// At this position among the parameters.
    Own(usize),
    /// Nowhere, since it is fixed at 0.
    Reference,
    /// Nowhere, since it is this item of [`Design::dropped`]. The level `stand_in` is read for it.
    Dropped { item: usize, stand_in: usize },
}

/// The coefficient of one level of a factor, which is the declared parameter `group`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Coefficient {
    pub group: usize,
    pub level: usize,
}

/// A coefficient that is no parameter, since it affects no row. Saved fits hold this type.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Dropped {
    pub parameter: String,
    pub level: String,
    /// The level whose coefficient is read in its place.
    pub stand_in: String,
    /// Whether the rows depend on a sign that the stand-in supplies, as `0^b` does on that of `b`.
    pub takes_sign: bool,
}

impl Dropped {
    /// Its name, for a message.
    pub fn ticked(&self) -> String {
        ticked(&format!("{}[{}]", self.parameter, self.level))
    }

    pub fn ticked_stand_in(&self) -> String {
        ticked(&format!("{}[{}]", self.parameter, self.stand_in))
    }

    /// Its name and its fate, to follow a word such as "needs".
    pub fn described(&self) -> String {
        format!(
            "{}, which was dropped since it affects no fitted row",
            self.ticked()
        )
    }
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

/// The value of a parameter at which the family's scatter is negligible.
#[derive(Clone, Copy)]
pub(crate) struct LeastScatter {
    pub position: usize,
    pub value: f64,
}

pub(crate) struct Design {
    pub names: Vec<String>,
    pub starts: Vec<Option<f64>>,
    /// The bounds of each parameter, by position.
    pub bounds: Vec<Option<Bounds>>,
    /// An end of those that the model does not declare.
    pub least_scatter: Option<LeastScatter>,
    pub groups: Vec<Group>,
    pub groupings: Vec<Grouping>,
    pub effects: LatentTerms,
    pub dropped: Vec<Dropped>,
    /// The level of each parameter that is written as `b["level"]`.
    single_levels: Vec<usize>,
}

impl Design {
    /// Lays out the parameters, without those that are `dropped`. `levels_of` gives the levels in use of
    /// each factor's column.
    pub fn new(
        definition: &Definition,
        levels_of: impl Fn(&str) -> Vec<String>,
        groupings: Vec<Grouping>,
        dropped: Vec<Dropped>,
    ) -> Result<Design, Error> {
        let mut design = Design {
            names: Vec::new(),
            starts: Vec::new(),
            bounds: Vec::new(),
            least_scatter: None,
            groups: Vec::new(),
            groupings,
            effects: LatentTerms::default(),
            dropped,
            single_levels: Vec::new(),
        };
        let model_error = |fault| definition.source.model_error([fault]);
        for parameter in &definition.symbols.parameters {
            design.add_group(definition, parameter, &levels_of)?;
        }
        design.add_latent_terms(definition)?;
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

    /// The design of another `definition` of the `own` model, on the same rows.
    pub fn for_other(&self, own: &Definition, definition: &Definition) -> Result<Design, Error> {
        let levels_of = |column: &str| self.levels_of_factor(own, column).to_vec();
        Design::new(
            definition,
            levels_of,
            self.groupings.clone(),
            self.dropped.clone(),
        )
    }

    fn add_latent_terms(&mut self, definition: &Definition) -> Result<(), Error> {
        let symbols = &definition.symbols;
        let first_effect = symbols.effects().start;
        for set in &symbols.random {
            let effects = GroupedEffects {
                effects: set.effects.start - first_effect..set.effects.end - first_effect,
                grouping: set.grouping,
                levels: self.groupings[set.grouping].len(),
                first: self.groups[set.spread.start].positions.start,
                is_equicorrelated: set.is_equicorrelated,
            };
            match Timeline::of(definition, set, &self.groupings) {
                Some(timeline) => self.effects.push(timeline.series(effects)?),
                None => self.effects.push(effects),
            }
        }
        let (mut curves, mut knots) = (0, 0);
        for (spline, smooth) in symbols.latent_smooths().iter().enumerate() {
            let deviations = self.groups[smooth.deviation].positions.clone();
            curves += deviations.len();
            knots += deviations.len() * smooth.knots;
            if curves > MAX_CURVES || knots > MAX_ALL_KNOTS {
                let fault = Diagnostic::new(format!(
                    "with a curve for each level, the smooths have {} with {knots} knots, and the limits are {MAX_CURVES} and {MAX_ALL_KNOTS}",
                    count(curves, "curve")
                ));
                let help = "use fewer knots, or one smooth with random effects for the levels";
                return Err(definition.source.error(
                    ErrorKind::Data,
                    vec![fault.at(&smooth.span, "with this one").help(help)],
                ));
            }
            for (deviation, level) in deviations.zip(0..) {
                self.effects.push(Smooth {
                    spline,
                    level: smooth.by.as_ref().map(|_| level),
                    effect: smooth.values.start - first_effect,
                    size: smooth.knots - 2,
                    deviation,
                });
            }
        }
        Ok(())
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
            places: Vec::new(),
        };
        if let Some(column) = &parameter.column {
            group.levels.levels = levels_of(&column.text);
            let levels = &group.levels.levels;
            if first + levels.len() > MAX_PARAMETERS {
                let fault = too_many_levels(column, levels.len());
                return Err(definition.source.error(ErrorKind::Data, vec![fault]));
            }
            let reference = (parameter.reference.as_ref())
                .map(|level| find_level(&group.levels, &column.text, level))
                .transpose()
                .map_err(|fault| definition.source.model_error([fault]))?;
            for (level, code) in levels.iter().zip(0..) {
                let place = match self.place_if_dropped(name, level, levels) {
                    _ if Some(code) == reference => Place::Reference,
                    Some(place) => place,
                    None => {
                        self.names.push(format!("{name}[{level}]"));
                        Place::Own(self.names.len() - 1)
                    }
                };
                group.places.push(place);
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

    /// The place of a factor's coefficient at one of its `levels`, if it is dropped and its stand-in is not.
    fn place_if_dropped(&self, parameter: &str, level: &str, levels: &[String]) -> Option<Place> {
        let item_of = |level: &str| {
            let is_own = |own: &Dropped| own.parameter == parameter && own.level == level;
            self.dropped.iter().position(is_own)
        };
        let item = item_of(level)?;
        let name = &self.dropped[item].stand_in;
        let stand_in = levels.iter().position(|own| own == name)?;
        item_of(name)
            .is_none()
            .then_some(Place::Dropped { item, stand_in })
    }

    /// The coefficient that a slot stands for, at `level` if it is a whole factor. A scalar has none.
    pub(super) fn coefficient(
        &self,
        symbols: &Symbols,
        slot: usize,
        level: usize,
    ) -> Option<Coefficient> {
        match slot.checked_sub(self.groups.len()) {
            Some(single) => Some(Coefficient {
                level: *self.single_levels.get(single)?,
                group: symbols.parameter_of(slot),
            }),
            None => (symbols.factor_of(slot)).map(|_| Coefficient { group: slot, level }),
        }
    }

    pub(super) fn is_reference(&self, Coefficient { group, level }: Coefficient) -> bool {
        self.groups[group].places[level] == Place::Reference
    }

    pub(super) fn dropped_at(&self, Coefficient { group, level }: Coefficient) -> Option<&Dropped> {
        match self.groups[group].places[level] {
            Place::Dropped { item, .. } => Some(&self.dropped[item]),
            _ => None,
        }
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

    /// The position of a factor's coefficient. The reference level's is one past the last parameter, and a
    /// dropped one has that of its stand-in.
    pub fn level_position(&self, group: usize, level: usize) -> usize {
        match self.groups[group].places.get(level) {
            Some(&Place::Own(position)) => position,
            Some(Place::Reference) => self.names.len(),
            Some(&Place::Dropped { stand_in, .. }) => self.level_position(group, stand_in),
            None => self.groups[group].positions.start,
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
            Some((_, f64::INFINITY)) => "cannot be negative".into(),
            Some((low, _)) if low < 0.0 => format!("must lie between {} and 1", number(low)),
            Some(_) => {
                "must lie between 0 and 1, since the gaps between its times cannot tell its sign"
                    .into()
            }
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
                "the {} {} is no parameter",
                definition
                    .symbols
                    .smooth_of(index)
                    .map_or("random effect", |_| "smooth"),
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
        let (group, level) = (index, code as usize);
        if let Some(dropped) = self.dropped_at(Coefficient { group, level }) {
            let message = format!("no value can be given to {}", dropped.described());
            return Err(Error::usage(message));
        }
        let position = self.level_position(group, level);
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
