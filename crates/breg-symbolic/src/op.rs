//! The operations, their names, and what each means on one number.

use breg_math::distributions::{dnorm, log_complement, log_pnorm, pnorm};
use breg_math::gamma::polygamma;

/// A function or prefix operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unary {
    Neg,
    Not,
    Exp,
    Expm1,
    Log,
    Log1p,
    Log2,
    Log10,
    Sqrt,
    Abs,
    Sign,
    Sin,
    Cos,
    Tan,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Erf,
    Pnorm,
    Dnorm,
    /// The derivative of log Φ of this order. Order 0 is log Φ itself.
    LogPnorm(u8),
    Lgamma,
    /// The derivative of the digamma function of this order. Order 0 is the digamma function
    /// itself.
    Polygamma(u8),
    Logit,
    InvLogit,
    LogInvLogit,
    /// log(1 − eˣ).
    Log1mExp,
    /// 1 if the operand is missing (NaN), and 0 otherwise.
    Missing,
}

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
}

fn truth(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}

impl Unary {
    /// The functions of one argument that a model can call.
    pub const FUNCTIONS: [(&str, Unary); 28] = [
        ("exp", Unary::Exp),
        ("expm1", Unary::Expm1),
        ("log", Unary::Log),
        ("log1p", Unary::Log1p),
        ("log2", Unary::Log2),
        ("log10", Unary::Log10),
        ("sqrt", Unary::Sqrt),
        ("abs", Unary::Abs),
        ("sign", Unary::Sign),
        ("sin", Unary::Sin),
        ("cos", Unary::Cos),
        ("tan", Unary::Tan),
        ("atan", Unary::Atan),
        ("sinh", Unary::Sinh),
        ("cosh", Unary::Cosh),
        ("tanh", Unary::Tanh),
        ("erf", Unary::Erf),
        ("pnorm", Unary::Pnorm),
        ("dnorm", Unary::Dnorm),
        ("log_pnorm", Unary::LogPnorm(0)),
        ("lgamma", Unary::Lgamma),
        ("digamma", Unary::Polygamma(0)),
        ("trigamma", Unary::Polygamma(1)),
        ("logit", Unary::Logit),
        ("inv_logit", Unary::InvLogit),
        ("log_inv_logit", Unary::LogInvLogit),
        ("log1m_exp", Unary::Log1mExp),
        ("missing", Unary::Missing),
    ];

    pub fn named(name: &str) -> Option<Unary> {
        Self::FUNCTIONS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, function)| function)
    }

    pub fn name(self) -> Option<&'static str> {
        Self::FUNCTIONS
            .iter()
            .find(|(_, known)| *known == self)
            .map(|&(name, _)| name)
    }

    pub fn apply(self, x: f64) -> f64 {
        match self {
            Unary::Neg => -x,
            Unary::Not => Binary::Equal.apply(x, 0.0),
            Unary::Missing => truth(x.is_nan()),
            Unary::Exp => x.exp(),
            Unary::Expm1 => x.exp_m1(),
            Unary::Log => x.ln(),
            Unary::Log1p => x.ln_1p(),
            Unary::Log2 => x.log2(),
            Unary::Log10 => x.log10(),
            Unary::Sqrt => x.sqrt(),
            Unary::Abs => x.abs(),
            Unary::Sign if x == 0.0 => 0.0,
            Unary::Sign => x.signum(),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Atan => x.atan(),
            Unary::Sinh => x.sinh(),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
            Unary::Erf => libm::erf(x),
            Unary::Pnorm => pnorm(x),
            Unary::Dnorm => dnorm(x),
            Unary::LogPnorm(order) => log_pnorm(order, x),
            Unary::Lgamma => libm::lgamma(x),
            Unary::Polygamma(order) => polygamma(order, x),
            // Near ½ the odds round to 1, and their logarithm would lose its digits.
            Unary::Logit if x > 0.25 => ((2.0 * x - 1.0) / (1.0 - x)).ln_1p(),
            Unary::Logit => (x / (1.0 - x)).ln(),
            Unary::InvLogit if x < 0.0 => x.exp() / (1.0 + x.exp()),
            Unary::InvLogit => 1.0 / (1.0 + (-x).exp()),
            Unary::LogInvLogit => x.min(0.0) - (-x.abs()).exp().ln_1p(),
            Unary::Log1mExp => log_complement(x),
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
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::And if a == 0.0 || b == 0.0 => 0.0,
            Binary::Or if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::And => 1.0,
            Binary::Or => 0.0,
            Binary::Pow => a.powf(b),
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
            Binary::Mul => "*",
            Binary::Div => "/",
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
        }
    }
}

impl Op {
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Op::Constant(_) | Op::Parameter(_) | Op::Column(_) => 0,
            Op::Unary(_) => 1,
            Op::Binary(_) => 2,
            Op::If => 3,
        }
    }

    /// The result on these operands. A parameter or column has none of its own, and gives NaN.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Op::Constant(bits) => f64::from_bits(bits),
            Op::Parameter(_) | Op::Column(_) => f64::NAN,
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
        matches!(
            self,
            Op::Unary(Unary::Not | Unary::Sign | Unary::Missing)
                | Op::Binary(
                    Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or
                )
        )
    }
}
