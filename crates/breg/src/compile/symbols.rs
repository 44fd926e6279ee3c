//! What the leaves of an expression graph stand for.

use breg_symbolic::print::Leaf;
use breg_symbolic::{Graph, Id, Node, Op};
use breg_syntax::{Span, Word};
use std::collections::HashMap;

/// A declared parameter, which may be a whole factor.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Word,
    pub column: Option<Word>,
    pub reference: Option<Word>,
    pub start: Option<f64>,
}

impl Parameter {
    pub fn scalar(name: Word) -> Parameter {
        Parameter {
            name,
            column: None,
            reference: None,
            start: None,
        }
    }
}

/// A column as numbers, or with a `level`, as 1 where it has that level and 0 elsewhere.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub column: Word,
    pub level: Option<Word>,
}

/// Expressions as written. Slot `i` is parameter `i`, and the slots after those are `single_levels`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    pub graph: Graph,
    pub parameters: Vec<Parameter>,
    /// Each `b["level"]`, by its parameter.
    pub single_levels: Vec<(usize, Word)>,
    pub inputs: Vec<Input>,
    /// Where each node is first written.
    pub spans: HashMap<Id, Span>,
    /// Whether `pi` was read as the constant. A table with such a column changes that.
    pub uses_pi: bool,
}

impl Symbols {
    pub fn slots(&self) -> usize {
        self.parameters.len() + self.single_levels.len()
    }

    pub fn parameter_of(&self, slot: usize) -> usize {
        slot.checked_sub(self.parameters.len())
            .map_or(slot, |single| self.single_levels[single].0)
    }

    /// The column of a slot whose value differs from row to row.
    pub fn factor_of(&self, slot: usize) -> Option<&Word> {
        self.parameters.get(slot)?.column.as_ref()
    }

    /// The inputs that `roots` mention, in ascending order.
    pub fn inputs_in(&self, roots: &[Id]) -> Vec<usize> {
        let input = |id: Id| {
            if let Op::Column(index) = self.graph[id].op {
                Some(index)
            } else {
                None
            }
        };
        let mut found: Vec<usize> = self
            .graph
            .reachable(roots)
            .into_iter()
            .filter_map(input)
            .collect();
        found.sort_unstable();
        found
    }

    /// A graph of only what `roots` need, the inputs that its columns stand for, and the roots within it.
    pub fn extract(&self, roots: &[Id]) -> (Graph, Vec<usize>, Vec<Id>) {
        let (mut graph, inputs) = (Graph::default(), self.inputs_in(roots));
        let mut ids = vec![Id::default(); self.graph.size()];
        for id in self.graph.reachable(roots) {
            ids[usize::from(id)] = graph.insert(match self.graph[id].op {
                Op::Column(input) => Node::new(
                    Op::Column(inputs.partition_point(|&other| other < input)),
                    &[],
                ),
                _ => self.graph[id].with_operands(|operand| ids[usize::from(operand)]),
            });
        }
        (
            graph,
            inputs,
            roots.iter().map(|&root| ids[usize::from(root)]).collect(),
        )
    }

    pub fn slot_leaves(&self) -> Vec<Leaf> {
        let whole = self
            .parameters
            .iter()
            .map(|Parameter { name, column, .. }| match column {
                Some(column) => Leaf::PerLevel {
                    name: name.text.clone(),
                    column: column.text.clone(),
                },
                None => Leaf::Name(name.text.clone()),
            });
        let single = |(of, level): &(usize, Word)| Leaf::OneLevel {
            name: self.parameters[*of].name.text.clone(),
            level: level.text.clone(),
        };
        whole.chain(self.single_levels.iter().map(single)).collect()
    }

    pub fn input_leaves(&self) -> Vec<Leaf> {
        let leaf = |Input { column, level }: &Input| match level {
            Some(level) => Leaf::Is {
                column: column.text.clone(),
                level: level.text.clone(),
            },
            None => Leaf::Name(column.text.clone()),
        };
        self.inputs.iter().map(leaf).collect()
    }

    /// The columns that are read as categories: factors, then those compared with a string.
    #[cfg(feature = "files")]
    pub fn label_columns(&self) -> impl Iterator<Item = &Word> {
        let compared = self
            .inputs
            .iter()
            .filter(|input| input.level.is_some())
            .map(|input| &input.column);
        self.parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref())
            .chain(compared)
    }
}
