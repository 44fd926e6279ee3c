//! Expressions as one graph in which equal subexpressions are one node.
//!
//! Operands always come before their users, so every pass is a loop and none recurses.

use crate::{Binary, Op, Operation, Unary};
use egg::Id;
use rustc_hash::FxHashMap;
use std::ops::{BitOr, Index};

/// Constants are folded only if the result is short enough to read: below this in size, and a whole
/// number of millionths.
const SHORT_BELOW: f64 = 1e9;
const MILLION: f64 = 1e6;

/// An operation and the ids of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub op: Op,
    /// The operands, of which only the first `op.arity()` are used. The rest are zero, so that
    /// equal nodes compare equal.
    pub(crate) slots: [Id; 3],
}

impl Node {
    pub fn new(op: Op, operands: &[Id]) -> Node {
        let mut slots = [Id::default(); 3];
        slots[..op.arity()].copy_from_slice(operands);
        Node { op, slots }
    }

    /// A constant node. −0 is stored as 0, so that both zeros are one node.
    pub fn constant(value: f64) -> Node {
        Node::new(Op::Constant((value + 0.0).to_bits()), &[])
    }

    #[inline]
    pub fn operands(&self) -> &[Id] {
        &self.slots[..self.op.arity()]
    }

    /// The operands whose values the node needs, which are all but a call's bodies.
    pub fn evaluated_operands(&self) -> &[Id] {
        match (self.op, self.operands()) {
            (Op::Call(_), [_, arguments @ ..]) => arguments,
            (_, operands) => operands,
        }
    }

    /// The operands in an array, each passed through `read`, padded with the default.
    pub fn map_operands<T: Copy + Default>(&self, mut read: impl FnMut(Id) -> T) -> [T; 3] {
        let mut values = [T::default(); 3];
        for (value, &operand) in values.iter_mut().zip(self.operands()) {
            *value = read(operand);
        }
        values
    }

    pub fn with_operands(&self, replace: impl FnMut(Id) -> Id) -> Node {
        Node {
            op: self.op,
            slots: self.map_operands(replace),
        }
    }

    /// The value of an operation on constants, if it is a number short enough to read: `2*pi` stays as it is.
    pub(crate) fn folded(&self, constant: impl Fn(Id) -> Option<f64>) -> Option<f64> {
        if self.operands().is_empty() || self.operands().iter().any(|&id| constant(id).is_none()) {
            return None;
        }
        let operands = self.map_operands(|id| constant(id).unwrap_or_default());
        let value = self.op.apply(operands);
        let is_short = value.abs() < SHORT_BELOW && (value * MILLION).round() / MILLION == value;
        // Another factor may bring such a product back into range.
        let has_underflowed = value == 0.0
            && matches!(self.op, Op::Binary(Binary::Mul | Binary::Div | Binary::Pow))
            && !operands[..2].contains(&0.0);
        ((is_short && !has_underflowed) || self.op == Op::Unary(Unary::Neg)).then_some(value)
    }
}

/// Whether an expression depends on parameters, and whether it depends on data columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    pub parameters: bool,
    pub columns: bool,
}

impl Uses {
    pub(crate) fn of(node: &Node, operand: impl Fn(Id) -> Uses) -> Uses {
        let own = Uses {
            parameters: matches!(node.op, Op::Parameter(_) | Op::Call(Operation::OverRows(_))),
            columns: matches!(node.op, Op::Column(_)),
        };
        node.operands()
            .iter()
            .fold(own, |uses, &id| uses | operand(id))
    }
}

impl BitOr for Uses {
    type Output = Uses;

    fn bitor(self, other: Uses) -> Uses {
        Uses {
            parameters: self.parameters | other.parameters,
            columns: self.columns | other.columns,
        }
    }
}

/// A hash-consed expression graph: each distinct node is stored once, and is known by its [`Id`].
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// What each node depends on, indexed by id.
    uses: Vec<Uses>,
    ids: FxHashMap<Node, Id>,
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[usize::from(id)]
    }
}

impl Graph {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Returns the id of `node`, which is added if it is new. Nothing is simplified, except that
    /// constants are folded.
    pub fn insert(&mut self, node: Node) -> Id {
        let node = node
            .folded(|id| self.as_constant(id))
            .map_or(node, Node::constant);
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let id = Id::from(self.nodes.len());
        let uses = Uses::of(&node, |operand| self.uses(operand));
        self.nodes.push(node);
        self.uses.push(uses);
        self.ids.insert(node, id);
        id
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::constant(value))
    }

    pub fn leaf(&mut self, op: Op) -> Id {
        self.insert(Node::new(op, &[]))
    }

    pub fn unary(&mut self, function: Unary, a: Id) -> Id {
        self.insert(Node::new(Op::Unary(function), &[a]))
    }

    pub fn binary(&mut self, operator: Binary, a: Id, b: Id) -> Id {
        self.insert(Node::new(Op::Binary(operator), &[a, b]))
    }

    pub fn choose(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        self.insert(Node::new(Op::If, &[condition, yes, no]))
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self[id].op {
            Op::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn as_unary(&self, function: Unary, id: Id) -> Option<Id> {
        (self[id].op == Op::Unary(function)).then(|| self[id].slots[0])
    }

    pub fn as_binary(&self, operator: Binary, id: Id) -> Option<(Id, Id)> {
        (self[id].op == Op::Binary(operator)).then(|| (self[id].slots[0], self[id].slots[1]))
    }

    /// a, if `id` is 1 + a or a + 1.
    pub fn as_one_plus(&self, id: Id) -> Option<Id> {
        let (a, b) = self.as_binary(Binary::Add, id)?;
        if self.is_one(a) {
            Some(b)
        } else {
            self.is_one(b).then_some(a)
        }
    }

    pub(crate) fn is_one(&self, id: Id) -> bool {
        self.as_constant(id) == Some(1.0)
    }

    pub fn uses(&self, id: Id) -> Uses {
        self.uses[usize::from(id)]
    }

    /// The nodes that `roots` need, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        self.reachable_through(roots, |_| true)
    }

    /// The nodes that `roots` need, operands first, without descending into any node for which
    /// `open` is false.
    pub fn reachable_through(&self, roots: &[Id], open: impl Fn(Id) -> bool) -> Vec<Id> {
        self.reachable_by(roots, |id| if open(id) { self[id].operands() } else { &[] })
    }

    /// The nodes whose values `roots` need, operands first. The bodies of calls are not among them.
    pub fn evaluated(&self, roots: &[Id]) -> Vec<Id> {
        self.reachable_by(roots, |id| self[id].evaluated_operands())
    }

    fn reachable_by<'g>(&'g self, roots: &[Id], operands: impl Fn(Id) -> &'g [Id]) -> Vec<Id> {
        let end = roots.iter().max().map_or(0, |&last| usize::from(last) + 1);
        let mut is_needed = vec![false; end];
        for &root in roots {
            is_needed[usize::from(root)] = true;
        }
        // Users come after their operands, so one sweep downwards finds them all.
        let mut count = 0;
        for place in (0..end).rev() {
            count += usize::from(is_needed[place]);
            if is_needed[place] {
                for &operand in operands(Id::from(place)) {
                    is_needed[usize::from(operand)] = true;
                }
            }
        }
        let mut found = Vec::with_capacity(count);
        found.extend((0..end).filter(|&place| is_needed[place]).map(Id::from));
        found
    }

    /// `root`, in which each leaf that has a `replacement` is replaced, all at once.
    pub fn substituted(&mut self, root: Id, replacement: impl Fn(Op) -> Option<Id>) -> Id {
        let nodes = self.nodes_of(root);
        self.insert_all(&nodes, replacement)
    }

    /// `roots`, with each of the nodes that they evaluate rebuilt, operands first. `rule` is given a
    /// node's id and the node on its new operands. The bodies of calls stay as they are.
    pub fn rebuilt(
        &mut self,
        roots: &[Id],
        mut rule: impl FnMut(&mut Graph, Id, Node) -> Id,
    ) -> Vec<Id> {
        let mut copies: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.evaluated(roots) {
            let mut node = self[id];
            let kept = node.operands().len() - node.evaluated_operands().len();
            for operand in &mut node.slots[kept..node.op.arity()] {
                *operand = copies[operand];
            }
            let copy = rule(self, id, node);
            copies.insert(id, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// Copies the expression `root` of an `other` graph into this one, replacing each leaf that has
    /// a `replacement`.
    pub fn imported(
        &mut self,
        other: &Graph,
        root: Id,
        replacement: impl Fn(Op) -> Option<Id>,
    ) -> Id {
        self.insert_all(&other.nodes_of(root), replacement)
    }

    /// The nodes that `root` needs, operands first, ending with `root` itself.
    fn nodes_of(&self, root: Id) -> Vec<(Id, Node)> {
        let ids = self.reachable(&[root]).into_iter();
        ids.map(|id| (id, self[id])).collect()
    }

    fn insert_all(&mut self, nodes: &[(Id, Node)], replacement: impl Fn(Op) -> Option<Id>) -> Id {
        let mut copies = FxHashMap::default();
        let mut copy = Id::default();
        for &(id, node) in nodes {
            copy = match replacement(node.op) {
                Some(replaced) => replaced,
                None => self.insert(node.with_operands(|operand| copies[&operand])),
            };
            copies.insert(id, copy);
        }
        copy
    }

    /// How many operations it takes to compute `roots`.
    pub fn operations(&self, roots: &[Id]) -> usize {
        self.reachable(roots)
            .into_iter()
            .filter(|&id| self[id].op.arity() > 0)
            .count()
    }

    /// The numbers of the calls over rows that `roots` mention, in ascending order.
    pub fn row_calls_in(&self, roots: &[Id]) -> Vec<usize> {
        let mut found = Vec::new();
        for id in self.reachable(roots) {
            if let Op::Call(Operation::OverRows(number)) = self[id].op {
                found.push(number as usize);
            }
        }
        found.sort_unstable();
        found
    }

    /// The parameters that `roots` mention, in ascending order.
    pub fn parameters_in(&self, roots: &[Id]) -> Vec<usize> {
        let mut found = Vec::new();
        for id in self.reachable(roots) {
            if let Op::Parameter(index) = self[id].op {
                found.push(index);
            }
        }
        found.sort_unstable();
        found
    }
}
