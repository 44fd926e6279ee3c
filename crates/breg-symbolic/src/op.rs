//! The operations, their names, and what each means on one number.

use crate::functions::{Shape, Unary};
use breg_syntax::Operator;

/// A function or operator with two operands. Comparisons and logical operators give 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    /// The angle of the point (b, a).
    Atan2,
    /// A product with a strong zero: it is 0 if either factor is, whatever the other. Only lowering makes it.
    StrongMul,
    /// A quotient that is likewise 0 if its numerator is 0, or its denominator infinite.
    StrongDiv,
}

/// A function of several arguments whose derivatives have no closed form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Special {
    /// The logarithm of the beta's distribution function, of x, 1 − x and the two shapes.
    LogPbeta,
    /// The logarithm of the gamma's lower or upper tail, of x and the shape.
    LogPgamma { upper: bool },
    /// log Σ exp(jz)/(j! Γ(jα)), of z and α.
    LogWright,
}

/// An operation that has its own evaluation and its own derivative rule. See [`call`](crate::call).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    /// The smallest root of its body in an interval, whose ends may be `closed`.
    Solve { closed: [bool; 2] },
    /// The integral of its body over an interval.
    Integral,
    /// The sum of one expression over the roots of another in an interval. It is the part of an
    /// integral's derivative that comes from jumps of the integrand.
    SumAtRoots,
    /// The derivative of these orders of a special function, in its last two arguments. It has no body.
    Special(Special, [u8; 2]),
    /// The call with this number of those that run over a table's rows, such as an average. Whoever
    /// has the rows supplies its value and its derivatives, so it has no operands.
    OverRows(u32),
}

/// What a node of the graph is: a leaf, or an operation on other nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    /// A constant, stored as the bits of a double so that it can be hashed.
    Constant(u64),
    /// The parameter in this slot.
    Parameter(usize),
    /// The data column with this index.
    Column(usize),
    Unary(Unary),
    Binary(Binary),
    /// The second operand where the first is not zero, and the third where it is zero.
    If,
    /// The first operand where it lies between the second and the third, and undefined elsewhere.
    Within {
        closed: [bool; 2],
    },
    /// A call, whose operands are the list of its bodies and the list of its arguments.
    Call(Operation),
    /// The first item of a list, and the list of the rest. Any other node ends a list.
    List,
    /// Inside a call's body, its variable at 0, and its arguments from 1 on.
    Argument(usize),
}

fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

impl From<Operator> for Binary {
    fn from(operator: Operator) -> Binary {
        match operator {
            Operator::Add => Binary::Add,
            Operator::Subtract => Binary::Sub,
            Operator::Multiply => Binary::Mul,
            Operator::Divide => Binary::Div,
            Operator::Power => Binary::Pow,
            Operator::Less => Binary::Less,
            Operator::LessOrEqual => Binary::LessOrEqual,
            Operator::Greater => Binary::Greater,
            Operator::GreaterOrEqual => Binary::GreaterOrEqual,
            Operator::Equal => Binary::Equal,
            Operator::NotEqual => Binary::NotEqual,
            Operator::And => Binary::And,
            Operator::Or => Binary::Or,
        }
    }
}

impl Binary {
    /// An undefined operand gives an undefined result, unless the other one settles an `and` or `or`.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::StrongMul if a == 0.0 || b == 0.0 => 0.0,
            Binary::StrongDiv if a == 0.0 || b.is_infinite() => 0.0,
            Binary::Mul | Binary::StrongMul => a * b,
            Binary::Div | Binary::StrongDiv => a / b,
            Binary::And if a == 0.0 || b == 0.0 => 0.0,
            Binary::Or if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::And => 1.0,
            Binary::Or => 0.0,
            Binary::Pow => a.powf(b),
            Binary::Atan2 => a.atan2(b),
            Binary::Min => [a, b][usize::from(b < a)],
            Binary::Max => [a, b][usize::from(a < b)],
            Binary::Less => truth(a < b),
            Binary::LessOrEqual => truth(a <= b),
            Binary::Greater => truth(a > b),
            Binary::GreaterOrEqual => truth(a >= b),
            Binary::Equal => truth(a == b),
            Binary::NotEqual => truth(a != b),
        }
    }

    /// The operator or function name, as a model writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Sub => "-",
            Binary::Mul | Binary::StrongMul => "*",
            Binary::Div | Binary::StrongDiv => "/",
            Binary::Pow => "^",
            Binary::Min => "min",
            Binary::Max => "max",
            Binary::Less => "<",
            Binary::LessOrEqual => "<=",
            Binary::Greater => ">",
            Binary::GreaterOrEqual => ">=",
            Binary::Equal => "==",
            Binary::NotEqual => "!=",
            Binary::And => "and",
            Binary::Or => "or",
            Binary::Atan2 => "atan2",
        }
    }
}

impl Op {
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Op::Constant(_) | Op::Parameter(_) | Op::Column(_) | Op::Argument(_) => 0,
            Op::Call(Operation::OverRows(_)) => 0,
            Op::Unary(_) => 1,
            Op::Binary(_) | Op::Call(_) | Op::List => 2,
            Op::If | Op::Within { .. } => 3,
        }
    }

    /// The result on these operands. A leaf, a list or a call has none of its own, and gives NaN.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Op::Constant(bits) => f64::from_bits(bits),
            Op::Parameter(_) | Op::Column(_) | Op::Argument(_) => f64::NAN,
            Op::Call(_) | Op::List => f64::NAN,
            Op::Within { closed } => {
                let is_above = b < a || (closed[0] && b == a);
                let is_below = a < c || (closed[1] && a == c);
                if is_above && is_below { a } else { f64::NAN }
            }
            Op::Unary(function) => function.apply(a),
            Op::Binary(operator) => operator.apply(a, b),
            Op::If if a.is_nan() => a,
            Op::If => [b, c][usize::from(a == 0.0)],
        }
    }

    /// Whether this is a step function, which is constant between jumps. Its derivative is zero,
    /// and a rounding error in an operand can change its result completely.
    pub fn is_step(self) -> bool {
        use Binary::*;
        match self {
            Op::Unary(Unary::Not | Unary::Missing) => true,
            Op::Unary(function) => function.shape() == Shape::Stairs,
            Op::Binary(operator) => matches!(
                operator,
                Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or
            ),
            _ => false,
        }
    }
}
