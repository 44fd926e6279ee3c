//! What the leaves of an expression graph stand for.

use crate::Diagnostic;
use breg_likelihood::Bounds;
use breg_models::latent::Spline;
use breg_symbolic::print::Leaf;
use breg_symbolic::{Binary, Graph, Id, Node, Op, Operation, Unary, stabilise};
use breg_syntax::{Span, Word};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// A declared parameter, which may be a whole factor.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Word,
    /// For a factor, the column at each of whose levels it has a coefficient.
    pub column: Option<Word>,
    pub reference: Option<Word>,
    pub bounds: Option<Bounds>,
    pub start: Option<f64>,
}

/// A `random` statement.
#[derive(Clone, Debug)]
pub(crate) struct RandomSet {
    /// The slots of its effects.
    pub effects: Range<usize>,
    /// The slots of the effects' standard deviations, and then of their correlations.
    pub spread: Range<usize>,
    /// The index of its grouping in [`Symbols::groupings`].
    pub grouping: usize,
    /// The column of its times, if it is a series. Its correlation then follows its standard deviation.
    pub along: Option<Word>,
    /// Whether it has two or more effects, and one correlation for all their pairs.
    pub is_equicorrelated: bool,
    pub span: Span,
}

/// One item of a `smooth` statement.
#[derive(Clone, Debug)]
pub(crate) struct SmoothTerm {
    pub name: Word,
    /// The covariate, which is an expression of columns, and where it is written.
    pub argument: Id,
    pub argument_span: Span,
    pub by: Option<Word>,
    pub knots: usize,
    pub is_cyclic: bool,
    /// The ends of a cycle, unless they are those of the data.
    pub period: Option<[f64; 2]>,
    /// The slot of the slope of its straight line, which a cyclic smooth lacks.
    pub slope: Option<usize>,
    /// The slot of the standard deviation of the rest.
    pub deviation: usize,
    /// The slots that give the rest: one effect, or once it is expanded a coefficient for each B-spline.
    pub values: Range<usize>,
    pub span: Span,
}

/// The bases of a model's smooths, which only a table can give.
#[derive(Clone, Debug, Default)]
pub(crate) struct Splines {
    /// One for each smooth, or none before the model has met a table.
    pub each: Arc<[Spline]>,
    /// Whether each smooth is written out in its B-splines, whose coefficients are then parameters. That is the
    /// form in which a fit is asked its questions. Otherwise a smooth is a straight line plus a latent term.
    pub is_expanded: bool,
}

impl Splines {
    /// Whether a step is of the kind that chooses a piece of an expanded spline, where the spline has no jump.
    pub fn may_choose_piece(&self, graph: &Graph, step: Id) -> bool {
        let node = &graph[step];
        let chooses = |spline: &Spline| match node.op {
            Op::Unary(Unary::Floor) => spline.is_cyclic,
            Op::Binary(Binary::Less) => graph
                .as_constant(node.operands()[1])
                .is_some_and(|own| spline.b_splines.knots().contains(&own)),
            _ => false,
        };
        self.is_expanded && self.each.iter().any(chooses)
    }
}

impl Parameter {
    pub fn scalar(name: Word) -> Parameter {
        Parameter {
            name,
            column: None,
            reference: None,
            bounds: None,
            start: None,
        }
    }
}

/// One coefficient of a factor, `b["level"]`.
#[derive(Clone, Debug)]
pub(crate) struct SingleLevel {
    /// The factor's place among the parameters.
    pub of: usize,
    pub level: Word,
}

/// A column as numbers, or with a `level`, as 1 where it has that level and 0 elsewhere.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub column: Word,
    pub level: Option<Word>,
    /// Whether the level is written as a number, which no row need have.
    pub is_numeral: bool,
    /// If there is one, the input is that limit, in place of the column's numbers.
    pub limit: Option<CellLimit>,
}

/// The limit that a response's cells give on one side, as `<0.5` does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellLimit {
    pub is_upper: bool,
    /// Whether a row with no sign takes the nearest limit that its value has passed.
    pub spreads: bool,
}

/// 2⁵³. From this size on, neighbouring whole numbers may round to one double.
pub(crate) const FIRST_INEXACT: f64 = 9_007_199_254_740_992.0;

/// A numeric comparison of a column, which could confuse two identifiers that round to the same
/// double.
#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub column: String,
    pub with: Compared,
    pub span: Span,
}

/// What a column is compared with.
#[derive(Clone, Debug)]
pub(crate) enum Compared {
    /// Another column, by any operator.
    Column(String),
    /// A whole number past [`FIRST_INEXACT`], by order.
    LongInteger(String),
    /// Any other numeral, by `==` or `!=`.
    Equal(String),
}

/// Where a node that a function's call has added comes from.
#[derive(Clone, Debug)]
pub(crate) struct Inlined {
    /// The outermost call.
    pub call: Span,
    /// For the check of an argument's range, that argument and its function, as a message names them.
    pub argument: Option<String>,
}

/// A model's expressions as written, with the meaning of each leaf.
///
/// Slot `i` is parameter `i`, and the slots after those are `single_levels`. The last parameters
/// are the standard deviations and correlations of the random effects and the smooths, and then
/// the effects themselves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    pub graph: Graph,
    pub parameters: Vec<Parameter>,
    pub single_levels: Vec<SingleLevel>,
    pub random: Vec<RandomSet>,
    pub smooths: Vec<SmoothTerm>,
    pub splines: Splines,
    /// The columns whose levels, or combinations of levels, have random effects.
    pub groupings: Vec<Vec<Word>>,
    pub inputs: Vec<Input>,
    pub comparisons: Vec<Comparison>,
    /// Where each node is first written.
    pub spans: HashMap<Id, Span>,
    pub inlined: HashMap<Id, Inlined>,
    /// Whether `pi` was read as the constant. A table with such a column changes that.
    pub uses_pi: bool,
}

/// Some expressions in a graph of their own, rewritten into numerically stable forms.
pub(crate) struct Extract {
    pub graph: Graph,
    /// The input that each of the graph's columns stands for.
    pub inputs: Vec<usize>,
    pub roots: Vec<Id>,
}

impl Symbols {
    pub fn slots(&self) -> usize {
        self.parameters.len() + self.single_levels.len()
    }

    pub fn parameter_of(&self, slot: usize) -> usize {
        match slot.checked_sub(self.parameters.len()) {
            Some(single) => self.single_levels[single].of,
            None => slot,
        }
    }

    /// The smooths that are latent terms, which are all of them unless they are expanded.
    pub fn latent_smooths(&self) -> &[SmoothTerm] {
        if self.splines.is_expanded {
            &[]
        } else {
            &self.smooths
        }
    }

    /// The slots of all random effects, and then of the latent smooths.
    pub fn effects(&self) -> Range<usize> {
        self.across_terms(|set| set.effects.clone(), |smooth| smooth.values.clone())
    }

    /// The slots of the standard deviations and correlations of those.
    pub fn spread(&self) -> Range<usize> {
        self.across_terms(
            |set| set.spread.clone(),
            |own| own.deviation..own.deviation + 1,
        )
    }

    fn across_terms(
        &self,
        of_set: fn(&RandomSet) -> Range<usize>,
        of_smooth: fn(&SmoothTerm) -> Range<usize>,
    ) -> Range<usize> {
        let slots = self
            .random
            .iter()
            .map(of_set)
            .chain(self.latent_smooths().iter().map(of_smooth));
        slots
            .reduce(|all, next| all.start..next.end)
            .unwrap_or(0..0)
    }

    /// The smooth that a slot is a part of.
    pub fn smooth_of(&self, slot: usize) -> Option<&SmoothTerm> {
        let has = |own: &&SmoothTerm| {
            own.values.contains(&slot) || own.slope == Some(slot) || own.deviation == slot
        };
        self.smooths.iter().find(has)
    }

    /// Whether the only effects of a grouping are series.
    pub fn is_only_for_series(&self, grouping: usize) -> bool {
        (self.random.iter()).all(|set| set.grouping != grouping || set.along.is_some())
    }

    /// A value that no parameters give, and that still goes by the levels of `slot`.
    pub fn undefined_with(&mut self, slot: Id) -> Id {
        let undefined = self.graph.constant(f64::NAN);
        self.graph.binary(Binary::Mul, undefined, slot)
    }

    /// `root` with each latent smooth undefined. A report that reads one has a value only once it is expanded.
    pub fn without_smooths(&mut self, root: Id) -> Id {
        let mut undefined = HashMap::new();
        for smooth in self.latent_smooths().to_vec() {
            let deviation = self.graph.leaf(Op::Parameter(smooth.deviation));
            undefined.insert(
                Op::Parameter(smooth.values.start),
                self.undefined_with(deviation),
            );
        }
        match undefined.is_empty() {
            true => root,
            false => self
                .graph
                .substituted(root, |leaf| undefined.get(&leaf).copied()),
        }
    }

    /// The statement of a slot that is a random effect.
    pub fn set_of(&self, slot: usize) -> Option<&RandomSet> {
        self.random.iter().find(|set| set.effects.contains(&slot))
    }

    /// The columns whose levels index a slot's value. A scalar parameter has none.
    pub fn columns_of(&self, slot: usize) -> &[Word] {
        match self.set_of(slot) {
            Some(set) => &self.groupings[set.grouping],
            None => self.factor_of(slot).map_or(&[], std::slice::from_ref),
        }
    }

    /// `root` with every random effect at 0. A product with an effect is kept, so that the result
    /// reads the same columns.
    pub fn without_effects(&mut self, root: Id) -> Id {
        let effects = self.effects();
        let zero = self.graph.constant(0.0);
        self.rewritten(root, |_, _, node| match (node.op, node.operands()) {
            (Op::Parameter(slot), _) if effects.contains(&slot) => Some(zero),
            (Op::Binary(Binary::Add | Binary::Sub), &[a, b]) if b == zero => Some(a),
            (Op::Binary(Binary::Add), &[a, b]) if a == zero => Some(b),
            _ => None,
        })
    }

    /// `root`, rebuilt from its leaves up. `rule` may replace a node, which it is given by its id and on
    /// its new operands. Each new node is taken to be written where the old one is.
    pub fn rewritten(
        &mut self,
        root: Id,
        mut rule: impl FnMut(&mut Symbols, Id, Node) -> Option<Id>,
    ) -> Id {
        let mut copies = vec![Id::default(); self.graph.size()];
        for id in self.graph.reachable(&[root]) {
            let node = self.graph[id].with_operands(|operand| copies[usize::from(operand)]);
            let copy = rule(self, id, node).unwrap_or_else(|| self.graph.insert(node));
            if let Some(span) = self.spans.get(&id).cloned()
                && !self.spans.contains_key(&copy)
            {
                self.spans.insert(copy, span);
                if let Some(inlined) = self.inlined.get(&id).cloned() {
                    self.inlined.insert(copy, inlined);
                }
            }
            copies[usize::from(id)] = copy;
        }
        copies[usize::from(root)]
    }

    /// `fault`, with a `label` where the node `id` is written, and at the call if that is in a function.
    pub fn marked(&self, fault: Diagnostic, id: Id, label: impl Into<String>) -> Diagnostic {
        let Some(span) = self.spans.get(&id) else {
            return fault;
        };
        let fault = fault.at(span, label);
        match self.inlined.get(&id) {
            Some(Inlined { call, .. }) if call != span => fault.at(call, "called here"),
            _ => fault,
        }
    }

    /// The argument whose range the node `id` checks, as a message names it.
    pub fn argument_name(&self, id: Id) -> &str {
        let named = self
            .inlined
            .get(&id)
            .and_then(|own| own.argument.as_deref());
        named.unwrap_or("a function's argument")
    }

    /// The value of an expression that has no parameter and no column.
    pub fn constant_value(&self, id: Id) -> Option<f64> {
        let uses = self.graph.uses(id);
        let evaluate = || self.graph.evaluate_for(&[id], &[], &[])[usize::from(id)];
        (!uses.parameters && !uses.columns)
            .then(|| self.graph.as_constant(id).unwrap_or_else(evaluate))
    }

    /// The column of a slot whose value differs from row to row.
    pub fn factor_of(&self, slot: usize) -> Option<&Word> {
        self.parameters.get(slot)?.column.as_ref()
    }

    /// The slots of the factors whose levels are those of `column`.
    pub fn factors_by(&self, column: &str) -> Vec<usize> {
        let goes_by = |&slot: &usize| self.factor_of(slot).is_some_and(|own| own.text == column);
        (0..self.parameters.len()).filter(goes_by).collect()
    }

    /// The inputs that `roots` mention, in ascending order.
    pub fn inputs_in(&self, roots: &[Id]) -> Vec<usize> {
        let mut found = Vec::new();
        for id in self.graph.reachable(roots) {
            if let Op::Column(index) = self.graph[id].op {
                found.push(index);
            }
        }
        found.sort_unstable();
        found
    }

    /// Copies what `roots` need to a new graph, and stabilises it. Its kernel is given the value of
    /// average k in slot `self.slots() + k`.
    pub fn extract(&self, roots: &[Id]) -> Extract {
        let inputs = self.inputs_in(roots);
        let mut graph = Graph::default();
        let mut copies = vec![Id::default(); self.graph.size()];
        for id in self.graph.reachable(roots) {
            let node = match self.graph[id].op {
                Op::Column(input) => {
                    let place = inputs.partition_point(|&other| other < input);
                    Node::new(Op::Column(place), &[])
                }
                Op::Call(Operation::OverRows(k)) => {
                    Node::new(Op::Parameter(self.slots() + k as usize), &[])
                }
                _ => self.graph[id].with_operands(|operand| copies[usize::from(operand)]),
            };
            copies[usize::from(id)] = graph.insert(node);
        }
        let written: Vec<Id> = roots.iter().map(|&id| copies[usize::from(id)]).collect();
        let roots = stabilise(&mut graph, &written);
        Extract {
            graph,
            inputs,
            roots,
        }
    }

    pub fn slot_leaves(&self) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for (slot, parameter) in self.parameters.iter().enumerate() {
            let name = parameter.name.text.clone();
            leaves.push(match self.columns_of(slot) {
                [] => Leaf::Name(name),
                columns => Leaf::PerLevel {
                    name,
                    columns: columns.iter().map(|column| column.text.clone()).collect(),
                },
            });
        }
        for single in &self.single_levels {
            leaves.push(Leaf::OneLevel {
                name: self.parameters[single.of].name.text.clone(),
                level: single.level.text.clone(),
            });
        }
        leaves
    }

    pub fn input_leaves(&self) -> Vec<Leaf> {
        let leaf = |Input { column, level, .. }: &Input| match level {
            Some(level) => Leaf::Is {
                column: column.text.clone(),
                level: level.text.clone(),
            },
            None => Leaf::Name(column.text.clone()),
        };
        self.inputs.iter().map(leaf).collect()
    }

    /// The columns whose spelling matters: factors, groupings, and those that are compared with a string
    /// or with a numeral such as `1.10`.
    pub fn label_columns(&self) -> impl Iterator<Item = &str> {
        let compared = self.inputs.iter().filter(|input| input.level.is_some());
        let with_zeros = self.comparisons.iter().filter(|own| {
            matches!(&own.with, Compared::Equal(numeral) if breg_data::has_telling_zeros(numeral))
        });
        self.parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref())
            .chain(compared.map(|input| &input.column))
            .chain(self.groupings.iter().flatten())
            .map(|column| column.text.as_str())
            .chain(with_zeros.map(|own| own.column.as_str()))
    }
}
