//! Derivatives as text.

use super::compiled::Compiled;
use super::symbols::Symbols;
use crate::format_version::FORMAT_VERSION;
use breg_symbolic::Entry;
use breg_symbolic::print::{self, Latex, Leaf, MathMl, Printer, Text};
use serde::Serialize;

/// How expressions are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// The model language, so that it parses back.
    Text,
    /// LaTeX, for a maths environment.
    Latex,
    /// MathML, for the inside of a `<math>` element.
    MathMl,
}

/// Simplified derivatives, all in one [`Notation`].
///
/// ```
/// let kernel = breg::Kernel::compile("b0 + x^b1", &["b0", "b1"])?;
/// let derivation = kernel.derivatives(breg::Notation::Text);
/// assert_eq!(derivation.expressions[0].gradient, ["1", "x^b1*log(x)"]);
/// # Ok::<(), breg::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Derivation {
    /// The version of this structure's JSON.
    pub format_version: u32,
    /// The parameters with respect to which the derivatives are taken. A factor is one entry.
    pub parameters: Vec<String>,
    /// Shared subterms as a name and its expression, each after those that it uses.
    pub definitions: Vec<(String, String)>,
    /// The expressions of a kernel, or the predictors of a model.
    pub expressions: Vec<Derivatives>,
}

/// One expression with its derivatives.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Derivatives {
    /// What the expression gives, such as `logit(mu)`. A kernel's is `f`, or with several `f1`, `f2`
    /// and so on.
    pub name: String,
    /// The expression, simplified.
    pub value: String,
    /// The first derivatives, one for each parameter, unless a kernel was compiled without them.
    pub gradient: Vec<String>,
    /// The second derivatives, indexed by two parameters, unless a kernel was compiled without them.
    pub hessian: Vec<Vec<String>>,
}

impl Compiled {
    /// Prints the expressions and their derivatives. `names` has each expression's name, and its
    /// link if it has one.
    pub fn derivation(
        &self,
        symbols: &Symbols,
        names: &[(&str, Option<&str>)],
        notation: Notation,
    ) -> Derivation {
        match notation {
            Notation::Text => self.written_in::<Text>(symbols, names),
            Notation::Latex => self.written_in::<Latex>(symbols, names),
            Notation::MathMl => self.written_in::<MathMl>(symbols, names),
        }
    }

    fn written_in<N: print::Notation>(
        &self,
        symbols: &Symbols,
        names: &[(&str, Option<&str>)],
    ) -> Derivation {
        let slots = symbols.slot_leaves();
        let all_inputs = symbols.input_leaves();
        let inputs: Vec<Leaf> = self
            .inputs
            .iter()
            .map(|&input| all_inputs[input].clone())
            .collect();
        let mut graph = self.graph.clone();
        let roots = graph.for_display(&self.derivatives.roots());
        let printer = Printer::new(&graph, &slots, &inputs, &roots);
        let print = |entry: Entry| match self.derivatives.position(entry) {
            Some(position) => printer.print::<N>(roots[position]),
            None => N::number(0.0),
        };

        // No predictor depends on the standard deviations and correlations of the random effects.
        let shown = || (0..slots.len()).filter(|slot| !symbols.spread().contains(slot));
        let mut expressions = Vec::new();
        for (of, &(name, link)) in names.iter().enumerate() {
            let name = N::leaf(&Leaf::Name(name.into()));
            let name = match link {
                Some(link) => N::call(link, &[name]),
                None => name,
            };
            let first = |r| print(Entry::Gradient { of, r });
            let second = |r: usize, s: usize| {
                print(Entry::Hessian {
                    of,
                    r: r.min(s),
                    s: r.max(s),
                })
            };
            let row = |r| shown().map(|s| second(r, s)).collect();
            expressions.push(Derivatives {
                name,
                value: print(Entry::Value { of }),
                gradient: shown().map(first).collect(),
                hessian: shown().map(row).collect(),
            });
        }
        Derivation {
            format_version: FORMAT_VERSION,
            parameters: shown().map(|slot| N::leaf(&slots[slot])).collect(),
            definitions: printer.definitions::<N>(),
            expressions,
        }
    }
}
