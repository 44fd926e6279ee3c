//! Finds the row and the subexpression at which a model is undefined.

use crate::compile::{Bound, undefined_part, why_no_value};
use crate::model::{Definition, Predictor};
use crate::problem::Frame;
use crate::remedy::Remedy;
use crate::wording::{list, number, ticked};
use crate::{Cause, Diagnostic, ErrorKind, Problem};
use breg_families::{Domain, Point};
use breg_likelihood::Bounds;
use breg_symbolic::print::{Printer, Text};
use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// Values above this are too large, since the information holds their squares, which would
/// overflow.
const HUGE: f64 = 1e150;
/// If the predictor of a proportion is within this of 0, it is in range even if its value rounds to
/// 1.
const MODERATE_PREDICTOR: f64 = 6.0;
/// A subexpression longer than this is underlined but not quoted.
const MAX_QUOTED: usize = 80;

/// Why the likelihood is not finite on the `row` of `frame`, at the parameters that `when` describes.
pub(crate) fn undefined_row(
    problem: &Problem,
    frame: &Frame,
    row: usize,
    at: &[f64],
    when: &str,
) -> (ErrorKind, Diagnostic) {
    let definition = &*problem.model.definition;
    let point = frame.regression().point(at, row);
    let row = Row {
        definition,
        graph: &definition.symbols.graph,
        values: frame.node_values(at, row),
        place: problem.columns.table.place(frame.rows.get(row)),
        when,
    };
    let undefined = ErrorKind::Fit(Cause::Undefined);
    if let Some(id) = row.part(Row::undefined_part) {
        return row.faulty_part(id);
    }
    if let Some((predictor, domain)) = row.out_of_range() {
        return (undefined, row.range_fault(predictor, domain));
    }
    if let Some(fault) = row.stray_parameter(&point) {
        return (undefined, fault);
    }
    match row
        .part(Row::steep_part)
        .or_else(|| row.part(Row::huge_part))
    {
        Some(id) => row.faulty_part(id),
        None => (undefined, row.density_fault()),
    }
}

/// The values of all the nodes of the model's graph on one row.
struct Row<'a> {
    definition: &'a Definition,
    graph: &'a Graph,
    values: Vec<f64>,
    place: String,
    when: &'a str,
}

impl Row<'_> {
    fn value(&self, id: Id) -> f64 {
        self.values[usize::from(id)]
    }

    fn family_value(&self, predictor: &Predictor) -> f64 {
        predictor.link.inverse(self.value(predictor.root))
    }

    /// The first subexpression that `find` picks in any predictor.
    fn part(&self, find: fn(&Self, Id) -> Option<Id>) -> Option<Id> {
        self.definition
            .predictors
            .iter()
            .find_map(|predictor| find(self, predictor.root))
    }

    fn undefined_part(&self, root: Id) -> Option<Id> {
        undefined_part(self.graph, root, &self.values)
    }

    /// A subexpression whose value is finite but whose derivative is not, such as a power of a
    /// negative base.
    fn steep_part(&self, root: Id) -> Option<Id> {
        self.graph.reachable(&[root]).into_iter().find(|&id| {
            let node = self.graph[id];
            let [base, exponent, _] = node.map_operands(|id| self.value(id));
            let [base_moves, exponent_moves, _] =
                node.map_operands(|id| self.graph.uses(id).parameters);
            match node.op {
                Op::Binary(Binary::Pow) => {
                    (exponent_moves && base < 0.0) || (base_moves && base == 0.0 && exponent < 1.0)
                }
                Op::Unary(Unary::Sqrt) => base_moves && base == 0.0,
                _ => false,
            }
        })
    }

    fn huge_part(&self, root: Id) -> Option<Id> {
        let is_end = |id: Id| self.graph.as_constant(id).is_some_and(f64::is_infinite);
        self.graph
            .evaluated(&[root])
            .into_iter()
            .find(|&id| self.value(id).abs() > HUGE && !is_end(id))
    }

    fn out_of_range(&self) -> Option<(&Predictor, Domain)> {
        let domains = self.definition.family.family.domains().iter().copied();
        self.definition
            .predictors
            .iter()
            .zip(domains)
            .find(|(predictor, domain)| {
                let is_moderate = self.value(predictor.root).abs() < MODERATE_PREDICTOR;
                let rounds_to_one = predictor.link.is_for_proportions() && is_moderate;
                !domain.contains(self.family_value(predictor)) && !rounds_to_one
            })
    }

    /// The values of the parameters and columns under `root`, as in "with a = 1 and x = 2".
    fn context(&self, root: Id) -> String {
        let slots = self.definition.symbols.slot_leaves();
        let inputs = self.definition.symbols.input_leaves();
        let printer = Printer::new(self.graph, &slots, &inputs, &[]);
        let mut leaves = self.graph.reachable(&[root]);
        leaves.retain(|&id| matches!(self.graph[id].op, Op::Parameter(_) | Op::Column(_)));
        if leaves.is_empty() {
            return "here".into();
        }
        let assignment =
            |id: Id| format!("{} = {}", printer.print::<Text>(id), number(self.value(id)));
        format!("with {}", list(leaves.into_iter().map(assignment)))
    }

    fn reason(&self, id: Id) -> String {
        let [a, b, c] = self.graph[id].map_operands(|id| self.value(id));
        match self.graph[id].op {
            Op::Within { closed } => format!(
                "{} is {}, outside its range {}",
                self.definition.symbols.argument_name(id),
                number(a),
                Bounds::new(b, c, closed)
            ),
            Op::Call(_) => why_no_value(self.graph, id, &self.values).unwrap_or_default(),
            Op::Binary(Binary::Div) if b == 0.0 => "it divides by zero".into(),
            Op::Binary(Binary::Pow) if a < 0.0 && !self.value(id).is_infinite() => {
                format!(
                    "its base is {}, and a negative base allows only a fixed whole exponent",
                    number(a)
                )
            }
            Op::Binary(Binary::Pow) if a == 0.0 => {
                format!("it raises 0 to the power {}", number(b))
            }
            Op::Unary(Unary::Exp | Unary::Expm1 | Unary::Sinh | Unary::Cosh) => {
                format!("it overflows, as its argument is {}", number(a))
            }
            Op::Unary(_) => format!("its argument is {}", number(a)),
            _ => "it overflows".into(),
        }
    }

    fn faulty_part(&self, id: Id) -> (ErrorKind, Diagnostic) {
        let span = self
            .definition
            .symbols
            .spans
            .get(&id)
            .cloned()
            .unwrap_or(0..0);
        let subject = match span.len() {
            1..=MAX_QUOTED => format!("`{}`", self.definition.source.excerpt(&span)),
            _ => "a subexpression".into(),
        };
        let verb = match self.value(id) {
            value if !value.is_finite() => "is undefined",
            value if value.abs() > HUGE => "is too large",
            _ => "has no derivative",
        };
        let fault = |when: &str| {
            let message = format!(
                "{subject} {verb} on {}{when}: {}",
                self.place,
                self.reason(id)
            );
            let symbols = &self.definition.symbols;
            match symbols.spans.contains_key(&id) {
                true => symbols.marked(Diagnostic::new(message), id, self.context(id)),
                false => Diagnostic::new(message).at(&span, self.context(id)),
            }
        };
        let leave_out = format!("leave such rows out with {}", Remedy::RowFilter);
        if self.graph.uses(id).parameters {
            let help = format!(
                "give values at which it is defined on every row, shift or rescale the column, or {leave_out}"
            );
            return (
                ErrorKind::Fit(Cause::Undefined),
                fault(self.when).help(help),
            );
        }
        let help = match self.value(id) > 0.0 {
            true => format!("rescale the column, or {leave_out}"),
            false => format!("{leave_out}, or guard the term with `if`"),
        };
        (ErrorKind::Data, fault("").help(help))
    }

    fn range_fault(&self, predictor: &Predictor, domain: Domain) -> Diagnostic {
        let range = match domain {
            Domain::Unit => "strictly between 0 and 1",
            Domain::Positive => "positive",
            _ => "finite",
        };
        let mut fault = Diagnostic::new(format!(
            "{} must be {range}, but on {} it is {}{}",
            ticked(&predictor.name),
            self.place,
            number(self.family_value(predictor)),
            self.when
        ));
        if let Some(span) = &predictor.equation {
            fault = fault.at(span, self.context(predictor.root));
        }
        fault.help(format!(
            "give other values, use a link that keeps it in range, or leave such rows out with {}",
            Remedy::RowFilter
        ))
    }

    /// The diagnostic for a parameter outside the range that a written family gives it, such as a
    /// cut point out of order.
    fn stray_parameter(&self, point: &Point) -> Option<Diagnostic> {
        let algebra = self.definition.family.written.as_ref()?.algebra();
        let a = algebra.stray_parameter(point)?;
        let (low, high) = algebra.range_at(&algebra.ranges[a], point).bounds();
        let (side, relation, limit) = match point.value(a) <= low {
            true => (0, "above", low),
            false => (1, "below", high),
        };
        let predictors = &self.definition.predictors;
        let mut limit = number(limit);
        if let Bound::Dependent(id) = algebra.ranges[a].ends[side]
            && let Op::Parameter(other) = algebra.symbols.graph[id].op
        {
            limit = format!("{}, which is {limit}", ticked(&predictors[other].name));
        }
        let fault = Diagnostic::new(format!(
            "{} is {} on {}{}, but it must be {relation} {limit}",
            ticked(&predictors[a].name),
            number(point.value(a)),
            self.place,
            self.when
        ));
        let span = predictors[a]
            .equation
            .as_ref()
            .unwrap_or(&self.definition.response_statement);
        Some(
            fault
                .at(span, "out of order or range")
                .help("give values or equations that keep it there on every row"),
        )
    }

    fn density_fault(&self) -> Diagnostic {
        let assignment =
            |own: &Predictor| format!("{} = {}", own.name, number(self.family_value(own)));
        Diagnostic::new(format!(
            "the likelihood or its derivatives are not finite on {}{}, where {}",
            self.place,
            self.when,
            list(self.definition.predictors.iter().map(assignment))
        ))
        .help("check the response on that row, and give values nearer the data")
    }
}
