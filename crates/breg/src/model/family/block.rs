//! Reads a `family` block, and checks all that can be checked without numbers.

use super::limits::FamilyLimit;
use crate::Diagnostic;
use crate::compile::{Algebra, Bound, Parameter, Range, Resolver};
use crate::wording::{closest, count, ticked};
use breg_families::{ClosedEnd, MAX_FAMILY_PARAMETERS, MAX_KNOWN};
use breg_symbolic::{Binary, Id, Unary};
use breg_syntax::{ExprId, FamilyBlock, Set, Span, StatementKind, Tree, Word, quote_name};

/// A `family` block that has been checked, with its names resolved.
pub(super) struct Block {
    pub name: Word,
    /// The arguments that are data, each with its place among all of them.
    pub known: Vec<(usize, String)>,
    pub algebra: Algebra,
    pub density_line: Span,
    pub mean: Option<(Id, Span)>,
    pub variance: Option<(Id, Span)>,
    /// The line that gives each tail, lower and upper, if one does.
    pub tail_lines: [Option<Span>; 2],
    pub limits: Vec<FamilyLimit>,
    /// The line of each limit.
    pub limit_lines: Vec<Span>,
}

/// A `limit` line, with its names resolved.
struct LimitLine {
    limit: FamilyLimit,
    log_density: Option<Id>,
    span: Span,
}

pub(super) fn read(tree: &Tree, block: &FamilyBlock) -> Result<Block, Vec<Diagnostic>> {
    let functions = tree
        .statements
        .iter()
        .filter(|own| matches!(own.kind, StatementKind::Function(_)));
    let scope = Tree {
        statements: block.statements.iter().chain(functions).cloned().collect(),
        exprs: tree.exprs.clone(),
    };
    let is_known = |argument: &&Word| {
        let mut statements = block.statements.iter();
        statements.any(
            |line| matches!(&line.kind, StatementKind::Known(name) if name.text == argument.text),
        )
    };
    let (known, parameters): (Vec<&Word>, Vec<&Word>) = block.arguments.iter().partition(is_known);
    check_header(block, known.len(), parameters.len()).map_err(|fault| vec![fault])?;
    let pi_is_data = known
        .iter()
        .chain([&&block.response])
        .any(|name| name.text == "pi");
    let mut reader = Reader {
        block,
        scope: &scope,
        resolver: Resolver::new(&scope, pi_is_data),
        known,
        parameters,
    };
    let read = reader.whole();
    match read {
        Some(read) if reader.resolver.faults.is_empty() => Ok(read),
        _ => Err(reader.resolver.faults),
    }
}

fn check_header(block: &FamilyBlock, known: usize, parameters: usize) -> Result<(), Diagnostic> {
    if !(1..=MAX_FAMILY_PARAMETERS).contains(&parameters) || known > MAX_KNOWN {
        let message = format!(
            "a family has 1 to {MAX_FAMILY_PARAMETERS} parameters and at most {MAX_KNOWN} known arguments"
        );
        let label = format!("has {} and {known} known", count(parameters, "parameter"));
        return Err(Diagnostic::new(message).at(&block.name.span, label));
    }
    let names: Vec<&Word> = [&block.response]
        .into_iter()
        .chain(&block.arguments)
        .collect();
    let lets = block.statements.iter().filter_map(|line| match &line.kind {
        StatementKind::Let { name, .. } => Some(name),
        _ => None,
    });
    for (position, name) in names.iter().copied().chain(lets).enumerate() {
        if let Some(first) = names
            .iter()
            .take(position)
            .find(|first| first.text == name.text)
        {
            return Err(
                Diagnostic::new(format!("{} is defined twice", ticked(&name.text)))
                    .at(&name.span, "here")
                    .at(&first.span, "and here"),
            );
        }
    }
    Ok(())
}

/// Resolves and checks the lines of one family block, and collects their errors in its resolver.
struct Reader<'a> {
    block: &'a FamilyBlock,
    scope: &'a Tree,
    resolver: Resolver<'a>,
    known: Vec<&'a Word>,
    parameters: Vec<&'a Word>,
}

impl<'a> Reader<'a> {
    fn refuse<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.resolver.faults.push(fault);
        None
    }

    fn whole(&mut self) -> Option<Block> {
        for &name in &self.parameters {
            self.resolver.declare(Parameter::scalar(name.clone()), true);
        }
        self.check_lines();
        let support = self.support();
        let mut ranges: Vec<_> = (0..self.parameters.len())
            .map(|a| self.parameter_range(a))
            .collect();
        let density = self.log_density();
        let [mean, variance] = ["mean", "variance"].map(|name| self.moment(name));
        let tails = ["cdf", "survival"].map(|name| self.logarithm(name));
        let log_tails = self.both_tails(&tails);
        let limits = self.limits(&mut ranges);
        self.resolver.finish();
        let inputs = self.inputs()?;
        let (log_density, density_line) = density?;
        self.check_parameters_are_used(log_density);
        let positions = self.block.arguments.iter().enumerate();
        let known = positions.filter(|(_, argument)| self.known.contains(argument));
        Some(Block {
            name: self.block.name.clone(),
            known: known
                .map(|(position, name)| (position, name.text.clone()))
                .collect(),
            algebra: Algebra {
                symbols: std::mem::take(&mut self.resolver.symbols),
                inputs,
                log_density,
                log_tails,
                support: support?,
                ranges: ranges.into_iter().collect::<Option<_>>()?,
                limit_densities: limits
                    .iter()
                    .filter_map(|line| {
                        let FamilyLimit {
                            parameter, value, ..
                        } = line.limit;
                        Some((ClosedEnd { parameter, value }, line.log_density?))
                    })
                    .collect(),
            },
            limit_lines: limits.iter().map(|line| line.span.clone()).collect(),
            limits: limits.into_iter().map(|line| line.limit).collect(),
            tail_lines: tails.map(|tail| tail.map(|(_, span)| span)),
            density_line,
            mean,
            variance,
        })
    }

    /// Each line must be about something that the family has, and be the only one about it.
    fn check_lines(&mut self) {
        let mut seen = std::collections::HashMap::new();
        let block = self.block;
        for line in &block.statements {
            let is_argument = |name: &Word| block.arguments.iter().any(|own| own.text == name.text);
            let (name, is_equation, problem) = match &line.kind {
                StatementKind::Known(name) => (
                    name,
                    false,
                    (!is_argument(name)).then_some("is not an argument of the family"),
                ),
                StatementKind::In { name, .. } => {
                    let is_own = is_argument(name) || name.text == block.response.text;
                    (
                        name,
                        false,
                        (!is_own)
                            .then_some("is neither the response nor an argument of the family"),
                    )
                }
                StatementKind::Equation { link, name, .. } => {
                    let link = link.as_ref().map(|link| link.text.as_str());
                    let is_own = matches!(
                        (link, name.text.as_str()),
                        (Some("log") | None, "density" | "cdf" | "survival")
                            | (None, "mean" | "variance")
                    );
                    let advice = "has no such equation: a family takes `log(density) =`, `mean =`, `variance =`, `cdf =`, `survival =` and `let`";
                    (name, true, (!is_own).then_some(advice))
                }
                _ => continue,
            };
            let ticked = ticked(&name.text);
            if let Some(problem) = problem {
                self.refuse::<()>(
                    Diagnostic::new(format!("{ticked} {problem}")).at(&name.span, "here"),
                );
            } else if let Some(first) = seen.insert((&name.text, is_equation), &line.span) {
                let fault = Diagnostic::new(format!("the family has two lines for {ticked}"))
                    .at(&line.span, "the second")
                    .at(first, "the first");
                self.refuse::<()>(fault.help("keep one; a `known` argument takes no range"));
            }
        }
    }

    fn bound(&mut self, end: ExprId) -> Option<Bound> {
        let exprs = &self.scope.exprs;
        if let Some(infinite) = exprs.infinity(end) {
            return Some(Bound::Fixed(infinite));
        }
        let root = self.resolver.number(end)?;
        if self.uses_response(root) {
            let fault = Diagnostic::new("a range cannot depend on the response");
            return self.refuse(fault.at(&exprs[end].span, "here"));
        }
        let graph = &self.resolver.symbols.graph;
        let uses = graph.uses(root);
        Some(if uses.parameters || uses.columns {
            Bound::Dependent(root)
        } else {
            Bound::Fixed(graph.evaluate(&[], &[])[usize::from(root)])
        })
    }

    fn uses_response(&self, root: Id) -> bool {
        let symbols = &self.resolver.symbols;
        let mut inputs = symbols.inputs_in(&[root]).into_iter();
        inputs.any(|input| symbols.inputs[input].column.text == self.block.response.text)
    }

    /// Reads the range of `name`, and returns it with the span of its line.
    fn range(&mut self, name: &Word, examples: &str) -> Option<(Range, &'a Span)> {
        let stated = self
            .block
            .statements
            .iter()
            .find_map(|line| match &line.kind {
                StatementKind::In { name: own, set } if own.text == name.text => {
                    Some((*set, &line.span))
                }
                _ => None,
            });
        let Some((set, span)) = stated else {
            let fault = Diagnostic::new(format!(
                "the family does not say where {} lies",
                ticked(&name.text)
            ));
            let help = format!(
                "add a line such as {}",
                examples.replace('_', &quote_name(&name.text))
            );
            return self.refuse(fault.at(&name.span, "has no range").help(help));
        };
        let (ends, closed, is_counts) = match set {
            Set::Interval { low, high, closed } => ([low, high], closed, false),
            Set::Counts { low, high } => ([low, high], [false; 2], true),
        };
        let [low, high] = ends.map(|end| self.bound(end));
        let range = Range {
            ends: [low?, high?],
            closed,
            is_counts,
        };
        let (low, high) = range.hull();
        let is_ordered = low < high;
        let is_whole = |end: Bound| !matches!(end, Bound::Fixed(value) if value.is_finite() && value.fract() != 0.0);
        let closes_infinity = |side: usize| {
            closed[side] && matches!(range.ends[side], Bound::Fixed(end) if end.is_infinite())
        };
        let problem = if !is_ordered {
            "this range is empty: its lower end comes first"
        } else if closes_infinity(0) || closes_infinity(1) {
            "an infinite end takes a round bracket"
        } else if is_counts
            && (!range.ends.into_iter().all(is_whole)
                || range.ends[0] == Bound::Fixed(f64::NEG_INFINITY))
        {
            "counts run from a whole number to another, or to `inf`"
        } else {
            return Some((range, span));
        };
        self.refuse(Diagnostic::new(problem).at(span, "here"))
    }

    /// The last parameter that the range depends on.
    fn last_parameter_in(&self, range: &Range) -> Option<usize> {
        let dependent = range.ends.into_iter().filter_map(|end| match end {
            Bound::Dependent(id) => Some(id),
            Bound::Fixed(_) => None,
        });
        let graph = &self.resolver.symbols.graph;
        graph
            .parameters_in(&dependent.collect::<Vec<_>>())
            .into_iter()
            .max()
    }

    fn support(&mut self) -> Option<Range> {
        let examples = "`_ in (0, 1)`, `_ in [0, 1]` or `_ in 0..inf`";
        let (range, span) = self.range(&self.block.response, examples)?;
        let Some(a) = self.last_parameter_in(&range) else {
            return Some(range);
        };
        let name = &self.parameters[a].text;
        let message = format!(
            "the support of {} depends on the parameter {}, so the usual standard errors and corrections do not hold",
            ticked(&self.block.name.text),
            ticked(name)
        );
        let help = format!(
            "fix that end, or take it from the data with `{} known`",
            quote_name(name)
        );
        self.refuse(Diagnostic::new(message).at(span, "the support").help(help))
    }

    fn parameter_range(&mut self, a: usize) -> Option<Range> {
        let examples = "`_ in (0, inf)`, or `_ known` if it is data";
        let (range, span) = self.range(self.parameters[a], examples)?;
        let problem = if range.is_counts {
            "a parameter lies in an interval; whole numbers can only be `known`"
        } else if self.last_parameter_in(&range).is_some_and(|last| last >= a) {
            "a parameter's range can depend only on the arguments before it"
        } else {
            return Some(range);
        };
        self.refuse(Diagnostic::new(problem).at(span, "here"))
    }

    /// Reads each `limit` line, and closes that end of its parameter's range.
    fn limits(&mut self, ranges: &mut [Option<Range>]) -> Vec<LimitLine> {
        let mut lines = Vec::new();
        for line in &self.block.statements {
            if let StatementKind::Limit {
                name,
                value,
                simpler,
                log_density,
            } = &line.kind
                && let Some(limit) = self.limit(name, *value, simpler, ranges)
            {
                let is_repeated = lines.iter().any(|earlier: &LimitLine| {
                    (earlier.limit.parameter, earlier.limit.side) == (limit.parameter, limit.side)
                });
                if is_repeated {
                    let fault = Diagnostic::new("the family has two lines for this limit");
                    self.refuse::<()>(fault.at(&line.span, "the second"));
                }
                lines.push(LimitLine {
                    log_density: log_density.and_then(|own| self.limit_density(own, &limit)),
                    limit,
                    span: line.span.clone(),
                });
            }
        }
        lines
    }

    fn limit(
        &mut self,
        name: &Word,
        value: ExprId,
        simpler: &Word,
        ranges: &mut [Option<Range>],
    ) -> Option<FamilyLimit> {
        let Some(parameter) = self.parameters.iter().position(|own| own.text == name.text) else {
            let message = format!("{} is not a parameter of the family", ticked(&name.text));
            return self.refuse(Diagnostic::new(message).at(&name.span, "here"));
        };
        let bound = self.bound(value)?;
        let range = ranges[parameter].as_mut()?;
        let of_domain = <[f64; 2]>::from(range.domain().bounds());
        let is_end =
            |&side: &usize| range.ends[side] == bound && bound == Bound::Fixed(of_domain[side]);
        let Some(side) = (0..2).find(is_end) else {
            let message = format!(
                "a limit of {} must be an end of its range: 0, 1 for a proportion, or infinite",
                ticked(&name.text)
            );
            let help = "for any other end, write the family in the distance from that end";
            let span = &self.scope.exprs[value].span;
            return self.refuse(Diagnostic::new(message).at(span, "here").help(help));
        };
        range.closed[side] = true;
        Some(FamilyLimit {
            parameter,
            value: of_domain[side],
            side: [-1.0, 1.0][side],
            simpler: simpler.text.clone(),
        })
    }

    fn limit_density(&mut self, written: ExprId, limit: &FamilyLimit) -> Option<Id> {
        let root = self.resolver.number(written)?;
        let used = self.resolver.symbols.graph.parameters_in(&[root]);
        if !used.contains(&limit.parameter) {
            return Some(root);
        }
        let name = ticked(&self.parameters[limit.parameter].text);
        let fault = Diagnostic::new(format!(
            "the density at a limit of {name} cannot depend on {name}"
        ));
        self.refuse(fault.at(&self.scope.exprs[written].span, "here"))
    }

    /// The equation for `wanted`: its right side, whether it has a link, and the span of its line.
    fn equation(&self, wanted: &str) -> Option<(ExprId, bool, Span)> {
        self.block
            .statements
            .iter()
            .find_map(|line| match &line.kind {
                StatementKind::Equation {
                    link,
                    name,
                    predictor,
                } if name.text == wanted => Some((*predictor, link.is_some(), line.span.clone())),
                _ => None,
            })
    }

    fn log_density(&mut self) -> Option<(Id, Span)> {
        if self.equation("density").is_none() {
            let fault = Diagnostic::new(format!(
                "the family {} has no density",
                ticked(&self.block.name.text)
            ));
            return self.refuse(
                fault
                    .at(&self.block.name.span, "here")
                    .help("add a line `log(density) = ...`"),
            );
        }
        self.logarithm("density")
    }

    /// The logarithms of both tails, if the block gives at least one. The other is its complement.
    fn both_tails(&mut self, tails: &[Option<(Id, Span)>; 2]) -> Option<[Id; 2]> {
        let graph = &mut self.resolver.symbols.graph;
        let mut complement = |log_tail: Id| {
            let Some(tail) = graph.as_unary(Unary::Log, log_tail) else {
                return graph.unary(Unary::Log1mExp, log_tail);
            };
            let one = graph.constant(1.0);
            let rest = match graph.as_binary(Binary::Sub, tail) {
                Some((whole, part)) if whole == one => part,
                _ => graph.binary(Binary::Sub, one, tail),
            };
            graph.unary(Unary::Log, rest)
        };
        match *tails {
            [Some((lower, _)), Some((upper, _))] => Some([lower, upper]),
            [Some((lower, _)), None] => Some([lower, complement(lower)]),
            [None, Some((upper, _))] => Some([complement(upper), upper]),
            [None, None] => None,
        }
    }

    /// The logarithm of what the equation for `name` gives, with or without a link, and its line.
    fn logarithm(&mut self, name: &str) -> Option<(Id, Span)> {
        let (value, is_log, span) = self.equation(name)?;
        let root = self.resolver.number(value)?;
        let graph = &mut self.resolver.symbols.graph;
        Some((
            if is_log {
                root
            } else {
                graph.unary(Unary::Log, root)
            },
            span,
        ))
    }

    fn moment(&mut self, name: &str) -> Option<(Id, Span)> {
        let (value, _, span) = self.equation(name)?;
        let root = self.resolver.number(value)?;
        if self.uses_response(root) {
            let fault = Diagnostic::new(format!("the {name} cannot depend on the response"));
            return self.refuse(fault.at(&span, "here"));
        }
        Some((root, span))
    }

    /// For each input, the known argument that it is, or `None` for the response. The resolver
    /// takes any undefined name for a column, but in a family that is an error.
    fn inputs(&mut self) -> Option<Vec<Option<usize>>> {
        let mut roles = Vec::new();
        let free = self.resolver.free_inputs();
        for (index, input) in self.resolver.symbols.inputs.iter().enumerate() {
            let name = &input.column;
            let known = self.known.iter().position(|known| known.text == name.text);
            roles.push(known);
            if let Some(level) = &input.level {
                let fault =
                    Diagnostic::new("a family's arguments are numbers").at(&level.span, "a string");
                return self.refuse(fault);
            }
            if known.is_none() && name.text != self.block.response.text && free.contains(&index) {
                let own = self.block.arguments.iter().chain([&self.block.response]);
                let help = match closest(&name.text, own.map(|own| own.text.as_str())) {
                    Some(near) => format!("did you mean {}?", ticked(near)),
                    None => "a family sees only its response, its arguments and its own `let`s; \
                             pass data as an argument that is `known`"
                        .into(),
                };
                let fault =
                    Diagnostic::new(format!("the family does not define {}", ticked(&name.text)));
                return self.refuse(fault.at(&name.span, "unknown").help(help));
            }
        }
        Some(roles)
    }

    fn check_parameters_are_used(&mut self, log_density: Id) {
        let used = self.resolver.symbols.graph.parameters_in(&[log_density]);
        if let Some(unused) = (0..self.parameters.len()).find(|a| !used.contains(a)) {
            let name = self.parameters[unused];
            let fault = Diagnostic::new(format!(
                "the density does not depend on {}",
                ticked(&name.text)
            ));
            self.refuse::<()>(
                fault
                    .at(&name.span, "a parameter")
                    .help("use it, or remove it"),
            );
        }
    }
}
