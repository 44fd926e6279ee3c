//! How many derivatives a kernel computes.

use crate::choices::Choice;
use breg_symbolic::Depth;

/// The highest derivative that a [`Kernel`](crate::Kernel) computes. Those above it cost nothing,
/// either to compile or to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Order {
    /// The value alone.
    Value,
    /// The value and the gradient.
    Gradient,
    /// The value, the gradient and the Hessian.
    #[default]
    Hessian,
}

impl Order {
    pub(super) fn depth(self) -> Depth {
        match self {
            Order::Value => Depth::Values,
            Order::Gradient => Depth::First,
            Order::Hessian => Depth::Second,
        }
    }
}

impl Choice for Order {
    fn choices() -> impl Iterator<Item = (&'static str, Self)> {
        let choices = [
            ("value", Order::Value),
            ("gradient", Order::Gradient),
            ("hessian", Order::Hessian),
        ];
        choices.into_iter()
    }
}
