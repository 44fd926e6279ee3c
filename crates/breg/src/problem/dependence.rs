//! Which parameters an expression depends on, for one row of data and at every value of the parameters.
//!
//! This is partial evaluation. The row's numbers are put into the expression and the parameters are left
//! unknown, so that each node reduces to a number, to one of a few numbers, or to a linear combination of
//! nodes that reduce no further. At x = 0 and for a positive b, `c + (d - c)/(1 + (x/e)^b)` thus reduces
//! to `d`. If the sign of b is unknown, the power is 0, 1 or infinite, and depends on that sign alone.
//!
//! Only values at which the expression is defined are considered. The analysis may find a dependence
//! that further algebra would remove.

use crate::compile::Symbols;
use breg_symbolic::{Binary, Id, Op, Operation, Unary};

/// A node with more possible values than this is taken to vary freely.
const MAX_CASES: usize = 8;

/// How an expression depends on a parameter or on another node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Dependence {
    /// Only through the sign of a term that meets a zero or an infinity, as `b` does in `0^b`.
    Sign,
    Value,
}

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Positive,
    Negative,
    Unknown,
}

impl Sign {
    fn of(value: f64) -> Sign {
        match value {
            _ if value > 0.0 => Sign::Positive,
            _ if value < 0.0 => Sign::Negative,
            _ => Sign::Unknown,
        }
    }

    fn times(self, other: Sign) -> Sign {
        match (self, other) {
            (Sign::Unknown, _) | (_, Sign::Unknown) => Sign::Unknown,
            _ if self == other => Sign::Positive,
            _ => Sign::Negative,
        }
    }

    /// The sign that all of `signs` have.
    fn common(mut signs: impl Iterator<Item = Sign>) -> Sign {
        let first = signs.next().unwrap_or(Sign::Unknown);
        match signs.all(|sign| sign == first) {
            true => first,
            false => Sign::Unknown,
        }
    }

    /// One number of each sign that this allows.
    fn examples(self) -> &'static [f64] {
        match self {
            Sign::Positive => &[0.5],
            Sign::Negative => &[-0.5],
            Sign::Unknown => &[-0.5, 0.0, 0.5],
        }
    }
}

/// What a node reduces to on one row.
#[derive(Clone)]
enum Form {
    Constant(f64),
    /// One of these numbers, as the parameters decide.
    Cases(Vec<f64>),
    /// The constant, plus each node times its coefficient. A node that reduces no further is its own
    /// only term.
    Linear {
        constant: f64,
        terms: Vec<(Id, f64)>,
    },
}

impl Form {
    /// Its possible values, unless it varies freely.
    fn cases(&self) -> Option<&[f64]> {
        match self {
            Form::Constant(value) => Some(std::slice::from_ref(value)),
            Form::Cases(values) => Some(values),
            Form::Linear { .. } => None,
        }
    }
}

#[derive(Clone)]
struct Reduced {
    form: Form,
    sign: Sign,
    /// The earlier nodes on which it still depends.
    reads: Vec<(Id, Dependence)>,
}

impl Reduced {
    fn constant(value: f64) -> Reduced {
        Reduced {
            form: Form::Constant(value),
            sign: Sign::of(value),
            reads: Vec::new(),
        }
    }

    /// The node `id`, which reduces no further and depends on all its `operands`.
    fn irreducible(id: Id, operands: &[Id], sign: Sign) -> Reduced {
        Reduced {
            form: Form::Linear {
                constant: 0.0,
                terms: vec![(id, 1.0)],
            },
            sign,
            reads: operands
                .iter()
                .map(|&own| (own, Dependence::Value))
                .collect(),
        }
    }

    /// A node that takes one of `values`, unless they are too many.
    fn among(values: impl Iterator<Item = f64>, reads: Vec<(Id, Dependence)>) -> Option<Reduced> {
        let cases = distinct(values);
        match cases[..] {
            [] => Some(Reduced::constant(f64::NAN)),
            [only] => Some(Reduced::constant(only)),
            _ if cases.len() > MAX_CASES => None,
            _ => Some(Reduced {
                sign: Sign::common(cases.iter().copied().map(Sign::of)),
                form: Form::Cases(cases),
                reads,
            }),
        }
    }

    fn is_undefined(&self) -> bool {
        matches!(self.form, Form::Constant(value) if value.is_nan())
    }
}

/// Each of the `values` once, without those that are undefined.
fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut cases = Vec::new();
    for value in values {
        if !value.is_nan() && !cases.contains(&value) {
            cases.push(value);
        }
    }
    cases
}

/// Whether `value`, as the left operand or else as the right, leaves only the sign of the other to matter.
fn absorbs(operator: Binary, value: f64, is_left: bool) -> bool {
    match operator {
        Binary::And => value == 0.0,
        Binary::Or => value.abs() > 0.0,
        _ if value.is_nan() => true,
        Binary::Mul | Binary::Div => value == 0.0 || value.is_infinite(),
        Binary::Add | Binary::Sub => value.is_infinite(),
        Binary::Pow if is_left => value == 0.0 || value == 1.0 || value.is_infinite(),
        Binary::Pow => value == 0.0,
        _ => false,
    }
}

/// The analysis of some expressions, which serves one row after another.
pub(super) struct Dependences<'a> {
    symbols: &'a Symbols,
    roots: Vec<Id>,
    /// The nodes that the roots need, operands first.
    nodes: Vec<Id>,
    /// What each node reduces to on the current row, indexed by id.
    reduced: Vec<Reduced>,
}

impl<'a> Dependences<'a> {
    pub fn new(symbols: &'a Symbols, roots: &[Id]) -> Self {
        let nodes = symbols.graph.evaluated(roots);
        let size = nodes.last().map_or(0, |&last| usize::from(last) + 1);
        Dependences {
            symbols,
            roots: roots.to_vec(),
            nodes,
            reduced: vec![Reduced::constant(f64::NAN); size],
        }
    }

    /// The leaves on which any of the expressions depends on one row. `known` gives the value of each leaf
    /// that the row fixes.
    pub fn on_row(&mut self, known: &dyn Fn(Op) -> Option<f64>) -> Vec<(Op, Dependence)> {
        let graph = &self.symbols.graph;
        for &id in &self.nodes {
            let node = graph[id];
            let reduced = match (node.op, node.operands()) {
                (Op::Constant(bits), _) => Some(Reduced::constant(f64::from_bits(bits))),
                (op, []) => known(op).map(Reduced::constant),
                (Op::Unary(function), &[a]) => self.unary(function, a),
                (Op::Binary(operator), &[a, b]) => self.binary(operator, a, b),
                (Op::If, &[condition, yes, no]) => self.branch(condition, yes, no),
                (Op::Within { closed }, &[value, low, high]) => {
                    Some(self.within(value, [low, high], closed))
                }
                _ => self.call(id),
            };
            self.reduced[usize::from(id)] = reduced
                .unwrap_or_else(|| Reduced::irreducible(id, node.operands(), self.sign_of(id)));
        }

        let mut found = vec![None; self.reduced.len()];
        for &root in &self.roots {
            found[usize::from(root)] = Some(Dependence::Value);
        }
        let mut leaves = Vec::new();
        for &id in self.nodes.iter().rev() {
            let Some(outer) = found[usize::from(id)] else {
                continue;
            };
            for &(operand, inner) in &self.of(id).reads {
                let earlier = &mut found[usize::from(operand)];
                *earlier = Some(outer.min(inner)).max(*earlier);
            }
            if graph[id].operands().is_empty() && self.of(id).form.cases().is_none() {
                leaves.push((graph[id].op, outer));
            }
        }
        leaves
    }

    fn of(&self, id: Id) -> &Reduced {
        &self.reduced[usize::from(id)]
    }

    fn unary(&self, function: Unary, a: Id) -> Option<Reduced> {
        match self.of(a).form.cases() {
            // This function looks at the values at which its operand is undefined, which are not followed.
            _ if function == Unary::Missing && self.symbols.graph.uses(a).parameters => None,
            Some(&[only]) => Some(Reduced::constant(function.apply(only))),
            Some(cases) => {
                let values = cases.iter().map(|&value| function.apply(value));
                Reduced::among(values, vec![(a, Dependence::Value)])
            }
            None if function == Unary::Neg => self.combination(&[(a, -1.0)]),
            None => None,
        }
    }

    fn binary(&self, operator: Binary, a: Id, b: Id) -> Option<Reduced> {
        let absorbed = match (self.of(a).form.cases(), self.of(b).form.cases()) {
            (Some(&[left]), Some(&[right])) => {
                return Some(Reduced::constant(operator.apply(left, right)));
            }
            (Some(left), Some(right)) => {
                let row = |&x: &f64| right.iter().map(move |&y| operator.apply(x, y));
                let reads = vec![(a, Dependence::Value), (b, Dependence::Value)];
                return Reduced::among(left.iter().flat_map(row), reads);
            }
            (Some(_), None) => self.absorbed(operator, a, b, true),
            (None, Some(_)) => self.absorbed(operator, b, a, false),
            (None, None) => None,
        };
        absorbed.or_else(|| match (operator, &self.of(a).form, &self.of(b).form) {
            (Binary::Add, ..) => self.combination(&[(a, 1.0), (b, 1.0)]),
            (Binary::Sub, ..) => self.combination(&[(a, 1.0), (b, -1.0)]),
            (Binary::Mul, &Form::Constant(factor), _) => self.combination(&[(b, factor)]),
            (Binary::Mul, _, &Form::Constant(factor)) => self.combination(&[(a, factor)]),
            (Binary::Div, _, &Form::Constant(divisor)) => self.combination(&[(a, divisor.recip())]),
            _ => None,
        })
    }

    /// The result of an operator, if every case of the operand `fixed` absorbs the `free` one.
    fn absorbed(&self, operator: Binary, fixed: Id, free: Id, is_left: bool) -> Option<Reduced> {
        let cases = self.of(fixed).form.cases()?;
        if !cases.iter().all(|&case| absorbs(operator, case, is_left)) {
            return None;
        }
        let results = |&case: &f64| {
            let examples = self.of(free).sign.examples().iter();
            distinct(examples.map(|&example| match is_left {
                true => operator.apply(case, example),
                false => operator.apply(example, case),
            }))
        };
        let by_case: Vec<Vec<f64>> = cases.iter().map(results).collect();
        let mut reads = vec![(fixed, Dependence::Value)];
        if by_case.iter().any(|results| results.len() > 1) {
            reads.push((free, Dependence::Sign));
        }
        Reduced::among(by_case.into_iter().flatten(), reads)
    }

    /// The sum of some nodes, each times its factor. Terms that cancel are removed.
    fn combination(&self, parts: &[(Id, f64)]) -> Option<Reduced> {
        let mut constant = 0.0;
        let mut terms: Vec<(Id, f64)> = Vec::new();
        for &(part, factor) in parts {
            match &self.of(part).form {
                Form::Constant(value) => constant += factor * value,
                Form::Cases(_) => return None,
                Form::Linear {
                    constant: own,
                    terms: own_terms,
                } => {
                    constant += factor * own;
                    terms.extend(own_terms.iter().map(|&(id, own)| (id, factor * own)));
                }
            }
        }
        terms.sort_by_key(|&(id, _)| id);
        terms.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 += later.1;
            }
            is_same
        });
        terms.retain(|&(_, coefficient)| coefficient != 0.0);
        if terms.is_empty() {
            return Some(Reduced::constant(constant));
        }
        let sign_of = |&(id, factor): &(Id, f64)| self.of(id).sign.times(Sign::of(factor));
        let of_constant = (constant != 0.0).then(|| Sign::of(constant));
        Some(Reduced {
            sign: match Sign::common(parts.iter().map(sign_of)) {
                Sign::Unknown => Sign::common(terms.iter().map(sign_of).chain(of_constant)),
                sign => sign,
            },
            reads: terms
                .iter()
                .map(|&(id, _)| (id, Dependence::Value))
                .collect(),
            form: Form::Linear { constant, terms },
        })
    }

    /// The branch of an `if` that the row selects, or else the only one that is defined.
    fn branch(&self, condition: Id, yes: Id, no: Id) -> Option<Reduced> {
        let taken = match self.of(condition).form {
            Form::Constant(truth) if truth.is_nan() => condition,
            Form::Constant(0.0) => no,
            Form::Constant(_) => yes,
            _ if self.of(no).is_undefined() => yes,
            _ if self.of(yes).is_undefined() => no,
            _ => return None,
        };
        Some(Reduced {
            reads: vec![(taken, Dependence::Value)],
            ..self.of(taken).clone()
        })
    }

    /// A value that has passed the check of its range. The ends of the range decide only where the
    /// expression is defined, but they may show the value's sign.
    fn within(&self, value: Id, ends: [Id; 2], closed: [bool; 2]) -> Reduced {
        let keeps = |end: usize, sign: Sign| match self.of(ends[end]).form {
            Form::Constant(0.0) => !closed[end],
            _ => self.of(ends[end]).sign == sign,
        };
        let sign = match self.of(value).sign {
            Sign::Unknown if keeps(0, Sign::Positive) => Sign::Positive,
            Sign::Unknown if keeps(1, Sign::Negative) => Sign::Negative,
            sign => sign,
        };
        Reduced {
            form: self.of(value).form.clone(),
            sign,
            reads: vec![(value, Dependence::Value)],
        }
    }

    /// A root or an integral. It depends on its ends, and on the arguments that its bodies still depend on.
    fn call(&self, id: Id) -> Option<Reduced> {
        let call = self.symbols.graph.as_call(id)?;
        let constant = |reduced: &Reduced| match reduced.form {
            Form::Constant(value) => Some(value),
            _ => None,
        };
        let argument = |leaf: Op| match leaf {
            Op::Argument(k) => Some(call.arguments[k.checked_sub(1)?]),
            _ => None,
        };
        let mut bodies = Dependences::new(self.symbols, &call.bodies);
        let leaves = bodies.on_row(&|leaf| constant(self.of(argument(leaf)?)));
        let [low, high] = call.ends.map(|end| constant(self.of(end)));
        let is_empty = low.is_some() && low == high;
        if call.operation == Operation::Integral
            && (is_empty || constant(bodies.of(call.bodies[0])) == Some(0.0))
        {
            return Some(Reduced::constant(0.0));
        }
        // Even a sign counts in full, since the place at which it changes may move with the argument.
        let read = leaves.into_iter().filter_map(|(leaf, _)| argument(leaf));
        let operands: Vec<Id> = read.chain(call.ends).collect();
        Some(Reduced::irreducible(id, &operands, Sign::Unknown))
    }

    /// The sign of a node that reduces no further, as far as its bounds or its operands show it.
    fn sign_of(&self, id: Id) -> Sign {
        let node = self.symbols.graph[id];
        // An operand with cases may be infinite, and so make the result 0.
        let operand = |position: usize| match self.of(node.operands()[position]) {
            Reduced {
                form: Form::Cases(_),
                ..
            } => Sign::Unknown,
            own => own.sign,
        };
        match node.op {
            Op::Parameter(slot) => {
                let parameter = &self.symbols.parameters[self.symbols.parameter_of(slot)];
                match parameter.bounds.filter(|bounds| !bounds.contains(0.0)) {
                    Some(bounds) if bounds.low >= 0.0 => Sign::Positive,
                    Some(_) => Sign::Negative,
                    None => Sign::Unknown,
                }
            }
            Op::Unary(Unary::Exp | Unary::InvLogit) => Sign::Positive,
            Op::Unary(Unary::Sqrt) | Op::Binary(Binary::Pow) if operand(0) == Sign::Positive => {
                Sign::Positive
            }
            Op::Binary(Binary::Mul | Binary::Div) => operand(0).times(operand(1)),
            _ => Sign::Unknown,
        }
    }
}
