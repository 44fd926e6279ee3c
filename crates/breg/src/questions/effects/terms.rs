//! The averages that make up a model's effects.

use crate::compile::{FIRST_COEFFICIENT, SetTo, Setting};
use crate::inputs::present_levels;
use crate::model::{Averager, OnRows};
use crate::wording::{list, ticked};
use crate::{Diagnostic, EffectKind, Error, ErrorKind, GroupEffects, Problem, explain};
use breg_symbolic::{Binary, Id, Op};
use breg_syntax::Word;

const MAX_TERMS: usize = 1000;

pub(super) struct Terms<'a> {
    problem: &'a Problem,
    pub averager: Averager,
    mean: OnRows,
    /// The settings that all the averages share.
    shared: Vec<Setting>,
    pub statements: Vec<(String, Id)>,
    pub kinds: Vec<EffectKind>,
    /// The share of rows that the settings take out of the model's range, summed over all the
    /// settings.
    pub strays: Option<Id>,
    pub notes: Vec<String>,
}

fn word(text: &str) -> Word {
    Word {
        text: text.into(),
        span: 0..0,
    }
}

fn setting(name: &str, value: &str) -> Setting {
    Setting {
        column: word(name),
        value: SetTo::Text(word(value)),
    }
}

fn usage(fault: Diagnostic) -> Error {
    fault.into_error(ErrorKind::Usage)
}

impl<'a> Terms<'a> {
    /// The terms for the adjusted means `at` some values of covariates. If none are given, the
    /// terms for each covariate's effects.
    pub fn new(
        problem: &'a Problem,
        at: &[(&str, Vec<&str>)],
        groups: GroupEffects,
    ) -> Result<Terms<'a>, Error> {
        let definition = &problem.model.definition;
        let averager = definition.averager();
        let mut terms = Terms {
            problem,
            mean: averager.mean().map_err(usage)?,
            averager,
            shared: Vec::new(),
            statements: Vec::new(),
            kinds: Vec::new(),
            strays: None,
            notes: Vec::new(),
        };
        if let Err(obstacle) = definition.capabilities().fixed_fitted_values {
            terms.take_groups(groups, explain::obstacle_name(obstacle));
        }
        if at.is_empty() {
            terms.add_effects()?;
        } else {
            terms.add_means(at)?;
        }
        Ok(terms)
    }

    /// Sets the latent values to 0 or averages over them, and notes which. `latent` is their name in the note.
    fn take_groups(&mut self, groups: GroupEffects, latent: &str) {
        let symbols = &self.averager.symbols;
        if groups == GroupEffects::Typical {
            let effects = symbols.parameters[symbols.effects()].iter();
            self.shared = effects
                .map(|effect| setting(&effect.name.text, "0"))
                .collect();
            self.notes.push(format!(
                "these are for a typical group, whose {latent} are 0"
            ));
        } else {
            self.notes.push(format!(
                "these are means over the distribution of the {latent}"
            ));
        }
    }

    fn average(&mut self, of: OnRows, own: &[Setting]) -> Result<Id, Error> {
        let settings = [own, &self.shared].concat();
        if let Some(strays) = self.averager.strays().filter(|_| !own.is_empty()) {
            let share = self
                .averager
                .average(strays, &settings, &(0..0))
                .map_err(usage)?;
            let graph = &mut self.averager.symbols.graph;
            self.strays = Some(
                self.strays
                    .map_or(share, |sum| graph.binary(Binary::Add, sum, share)),
            );
        }
        self.averager.average(of, &settings, &(0..0)).map_err(usage)
    }

    fn add(&mut self, term: String, kind: EffectKind, root: Id) -> Result<(), Error> {
        if self.kinds.len() == MAX_TERMS {
            return Err(too_many());
        }
        self.statements.push((term, root));
        self.kinds.push(kind);
        Ok(())
    }

    /// Adds an adjusted mean for each combination of values. The last covariate varies fastest.
    fn add_means(&mut self, at: &[(&str, Vec<&str>)]) -> Result<(), Error> {
        let mut combinations: Vec<Vec<(&str, &str)>> = vec![Vec::new()];
        for (name, values) in at {
            if values.is_empty() {
                return Err(Error::usage(format!("{} is given no value", ticked(name))));
            }
            if combinations.len() * values.len() > MAX_TERMS {
                return Err(too_many());
            }
            let extended = |earlier: &Vec<_>| {
                values
                    .iter()
                    .map(|&value| [earlier, &[(*name, value)][..]].concat())
                    .collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extended).collect();
        }
        for combination in combinations {
            let settings: Vec<Setting> = combination
                .iter()
                .map(|(name, value)| setting(name, value))
                .collect();
            let parts: Vec<String> = combination
                .iter()
                .map(|(name, value)| format!("{name} = {value}"))
                .collect();
            let root = self.average(self.mean, &settings)?;
            self.add(parts.join(", "), EffectKind::Mean, root)?;
        }
        Ok(())
    }

    /// The columns that `roots` read, in the order of the model's text.
    fn covariates(&self, roots: &[Id]) -> Vec<String> {
        let symbols = &self.averager.symbols;
        let inputs = symbols
            .inputs_in(roots)
            .into_iter()
            .filter(|&input| input < FIRST_COEFFICIENT);
        let mut mentions: Vec<(usize, &Word)> = inputs
            .map(|input| &symbols.inputs[input].column)
            .map(|column| (column.span.start, column))
            .collect();
        for slot in symbols.graph.parameters_in(roots) {
            let leaf = symbols
                .spans
                .iter()
                .find(|(id, _)| symbols.graph[**id].op == Op::Parameter(slot));
            let first_use = leaf.map_or(0, |(_, span)| span.start);
            mentions.extend(symbols.factor_of(slot).map(|column| (first_use, column)));
        }
        mentions.sort_by_key(|&(place, _)| place);
        let mut names: Vec<String> = Vec::new();
        for (_, column) in mentions {
            if !names.contains(&column.text) {
                names.push(column.text.clone());
            }
        }
        names
    }

    fn add_effects(&mut self) -> Result<(), Error> {
        let in_mean = self.covariates(&[self.mean.root]);
        let (moving, idle): (Vec<_>, Vec<_>) = self
            .covariates(self.averager.parameters())
            .into_iter()
            .partition(|name| in_mean.contains(name));
        for name in &moving {
            match self.levels(name)? {
                Some(levels) => self.add_contrasts(name, &levels)?,
                None => self.add_slope(name)?,
            }
        }
        if !idle.is_empty() {
            self.notes.push(format!(
                "the mean does not depend on {}",
                list(idle.iter().map(|name| ticked(name)))
            ));
        }
        if moving.is_empty() && idle.is_empty() {
            self.notes.push("the model has no covariate".into());
        }
        if !self.averager.known().is_empty() && !moving.is_empty() {
            let first = &self.problem.model.definition.predictors[0].name;
            self.notes.push(format!(
                "the mean is of the response itself, such as a count of successes; for {}, report `average(derivative({first}, ...))`",
                ticked(first)
            ));
        }
        Ok(())
    }

    /// The levels in use of a column, with the reference first, if the model reads it as labels.
    fn levels(&self, name: &str) -> Result<Option<Vec<String>>, Error> {
        let Problem {
            model,
            design,
            columns,
            selection,
            ..
        } = self.problem;
        let symbols = &model.definition.symbols;
        let factors = symbols.factors_by(name);
        let inputs = symbols
            .inputs_in(&model.definition.kernel_roots())
            .into_iter()
            .map(|input| &symbols.inputs[input]);
        let compared: Vec<&Word> = inputs
            .filter(|input| input.column.text == name)
            .filter_map(|input| input.level.as_ref())
            .collect();
        if factors.is_empty() && compared.is_empty() {
            return Ok(None);
        }
        let labels = columns.table.labels(name)?;
        let mut levels = present_levels(&labels, selection.rows.iter());
        let declared = factors.iter().find_map(|&slot| {
            let reference = symbols.parameters[slot].reference.as_ref()?;
            design.groups[slot].levels.find(&reference.text)
        });
        let is_compared = |level: &String| {
            compared
                .iter()
                .any(|other| labels.find(&other.text) == labels.find(level))
        };
        let reference = declared
            .map(|code| code as usize)
            .or_else(|| levels.iter().position(|level| !is_compared(level)));
        levels[..=reference.unwrap_or(0)].rotate_right(1);
        Ok(Some(levels))
    }

    fn add_contrasts(&mut self, name: &str, levels: &[String]) -> Result<(), Error> {
        let reference = self.average(self.mean, &[setting(name, &levels[0])])?;
        for level in &levels[1..] {
            let own = self.average(self.mean, &[setting(name, level)])?;
            let root = self
                .averager
                .symbols
                .graph
                .binary(Binary::Sub, own, reference);
            self.add(
                format!("{name}: {level} - {}", levels[0]),
                EffectKind::Contrast,
                root,
            )?;
        }
        Ok(())
    }

    fn add_slope(&mut self, name: &str) -> Result<(), Error> {
        let slope = self.averager.slope(self.mean, &word(name)).map_err(usage)?;
        let graph = &self.averager.symbols.graph;
        let mut steps = graph.reachable(&[self.mean.root]);
        let splines = &self.averager.symbols.splines;
        steps.retain(|&id| graph[id].op.is_step() && !splines.may_choose_piece(graph, id));
        if self.covariates(&steps).iter().any(|other| other == name) {
            let has = if slope.is_some() {
                "its slope leaves out any jump"
            } else {
                "it has no slope"
            };
            self.notes.push(format!("{} stands in a comparison, and {has}; adjusted means at two values show the whole change", ticked(name)));
        }
        match slope {
            Some(slope) => {
                let root = self.average(slope, &[])?;
                self.add(name.into(), EffectKind::Slope, root)
            }
            None => Ok(()),
        }
    }
}

fn too_many() -> Error {
    Error::usage(format!(
        "there are more than {MAX_TERMS} terms; ask for adjusted means at fewer values"
    ))
}
