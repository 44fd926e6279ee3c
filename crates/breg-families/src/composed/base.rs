//! The probability that the base family's response lies in an interval, with its derivatives.
//!
//! A few counts or masses are summed, or taken from 1. Otherwise the tails are used if they have a closed
//! form, and failing that the density is summed or integrated.

use super::jets::{Columns, Layout, accumulate};
use super::law::Law;
use crate::numerical::{Cover, repeat_last};
use crate::{Arguments, DensityEvaluator, LogDensities, MAX_KNOWN, Point, Responses, Support};
use breg_likelihood::Observation;
use breg_math::{BLOCK, Column};
use std::sync::Arc;

/// Up to this many counts are summed one by one, without looking for where the mass lies.
const FEW_COUNTS: f64 = 16.0;
/// A difference of two probabilities that is below this share of the larger has lost too many digits.
const LEAST_DIFFERENCE: f64 = 1e-4;
/// A node whose probability is this far below the sum so far, in logarithms, is skipped.
const NEGLIGIBLE: f64 = 60.0;

/// That the response, at the parameters `at`, is above `low` and at or below `high`.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub at: Point,
    pub low: f64,
    pub high: f64,
}

impl Event {
    pub fn new(at: Point, [low, high]: [f64; 2]) -> Event {
        Event { at, low, high }
    }
}

/// One term of an event's probability: a density or a tail at a response, times a weight.
#[derive(Clone, Copy)]
struct Term {
    /// The index of the event, and that of the sum which takes the term.
    event: usize,
    sum: usize,
    response: Observation,
    log_weight: f64,
}

/// How an event's probability follows from its sums.
#[derive(Clone, Copy)]
enum Plan {
    /// It is the first sum.
    Sum,
    /// It is 1 less the first sum, which has this many terms.
    Complement(usize),
    /// The sums are the lower tails at the event's two ends, and then the upper tails.
    Tails,
}

/// The number of sums that each event has room for.
const SUMS: usize = 4;
/// The evaluators, in the order in which their terms are listed.
const DENSITY: usize = 0;
const LOWER_TAIL: usize = 1;
const UPPER_TAIL: usize = 2;

/// An event's part of the support.
struct Part {
    support: Support,
    /// The first and the last count, or the ends of the interval.
    ends: [f64; 2],
    /// The masses at the ends of an interval that the event holds, and those that it does not.
    held: Vec<f64>,
    others: Vec<f64>,
}

impl Part {
    fn of(support: Support, event: &Event) -> Part {
        let (low, high) = support.bounds();
        if matches!(support, Support::Counts { .. }) {
            let ends = [
                (event.low.floor() + 1.0).max(low),
                event.high.floor().min(high),
            ];
            return Part {
                support,
                ends,
                held: Vec::new(),
                others: Vec::new(),
            };
        }
        let masses = [low, high]
            .into_iter()
            .filter(|&end| support.has_mass_at(end));
        let (held, others) = masses.partition(|&mass| event.low < mass && mass <= event.high);
        // An end just below a value is there to take in a mass at that value.
        let first = if event.low.next_up() == event.high {
            event.high
        } else {
            event.low
        };
        let ends = [first.max(low), event.high.min(high)]
            .map(|end| if end.is_subnormal() { 0.0 } else { end });
        Part {
            support,
            ends,
            held,
            others,
        }
    }

    /// The responses to sum and how, if a few of them settle the probability.
    fn few(&self) -> Option<(Vec<f64>, Plan)> {
        let (low, high) = self.support.bounds();
        let [first, last] = self.ends;
        let left_out = |values: Vec<f64>| {
            let plan = Plan::Complement(values.len());
            Some((values, plan))
        };
        if !matches!(self.support, Support::Counts { .. }) {
            return match first < last {
                false => Some((self.held.clone(), Plan::Sum)),
                true if (first, last) == (low, high) => left_out(self.others.clone()),
                true => None,
            };
        }
        let run = |from: f64, count: f64| (0..count as usize).map(move |k| from + k as f64);
        let [below, above] = [first - low, if last == high { 0.0 } else { high - last }];
        if below + above == 0.0 || (below + above <= FEW_COUNTS && below + above < last - first) {
            left_out(run(low, below).chain(run(last + 1.0, above)).collect())
        } else if last - first < FEW_COUNTS || first.is_infinite() {
            Some((run(first, last - first + 1.0).collect(), Plan::Sum))
        } else {
            None
        }
    }
}

/// One thread's working space for the base family.
pub(super) struct BaseEvaluator {
    law: Arc<Law>,
    /// The evaluators of the density and of the two tails, each made when it is first needed.
    evaluators: [Option<Box<dyn DensityEvaluator>>; 3],
    cover: Option<Cover>,
    batch: Option<Box<Batch>>,
}

/// The inputs and results of a block of terms.
struct Batch {
    values: Vec<Column>,
    complements: Vec<Column>,
    known: Vec<Column>,
    responses: [Column; 3],
    lower: LogDensities,
    thirds: Vec<Column>,
}

impl BaseEvaluator {
    pub fn new(law: Arc<Law>) -> BaseEvaluator {
        BaseEvaluator {
            evaluators: [Some(law.base.density.evaluator()), None, None],
            cover: None,
            batch: None,
            law,
        }
    }

    pub fn density(&mut self) -> &mut dyn DensityEvaluator {
        let evaluator = self.evaluators[DENSITY].as_deref_mut();
        evaluator.expect("it is made with the workspace")
    }

    /// Whether the tails have a closed form that serves this part at these parameters. Formulas hold
    /// 0 × ∞ at a family's limits, and do not tell a mass from the density beside it.
    fn has_tails(&mut self, part: &Part, at: &Point) -> bool {
        let density = &self.law.base.density;
        for (tail, upper) in [(LOWER_TAIL, false), (UPPER_TAIL, true)] {
            if self.evaluators[tail].is_none() {
                self.evaluators[tail] = density.tail_evaluator(upper);
            }
        }
        self.evaluators.iter().all(Option::is_some)
            && part.held.len() + part.others.len() == 0
            && !density.closed_ends().iter().any(|end| end.is_reached(at))
    }

    /// The log-probability of each event, in cumulants. It is NaN where it cannot be computed.
    pub fn probabilities(&mut self, layout: &Layout, events: &[Event]) -> Vec<f64> {
        let size = layout.len();
        let mut sums = layout.impossible(SUMS * events.len());
        let mut terms: [Vec<Term>; 3] = Default::default();
        let mut plans = Vec::with_capacity(events.len());
        for (index, event) in events.iter().enumerate() {
            let part = Part::of(self.law.base.density.support(&event.at), event);
            let term = |sum: usize, y: f64| Term {
                event: index,
                sum: SUMS * index + sum,
                response: Observation::from(y).with_logs(),
                log_weight: 0.0,
            };
            plans.push(if let Some((responses, plan)) = part.few() {
                terms[DENSITY].extend(responses.into_iter().map(|y| term(0, y)));
                Some(plan)
            } else if self.has_tails(&part, &event.at) {
                let (low, high) = part.support.bounds();
                let [first, last] = part.ends;
                let before = first - f64::from(matches!(part.support, Support::Counts { .. }));
                if last < high {
                    terms[LOWER_TAIL].push(term(1, last));
                }
                if first > low {
                    terms[UPPER_TAIL].push(term(2, before));
                }
                if last < high && first > low {
                    terms[LOWER_TAIL].push(term(0, before));
                    terms[UPPER_TAIL].push(term(3, last));
                }
                Some(Plan::Tails)
            } else {
                None
            });
        }
        for (evaluator, terms) in terms.iter().enumerate() {
            self.add_terms(evaluator, layout, events, terms, &mut sums);
        }

        let mut jets = layout.impossible(events.len());
        let each = jets.chunks_mut(size).zip(sums.chunks(SUMS * size));
        for ((jet, sums), (event, plan)) in each.zip(events.iter().zip(plans)) {
            if !plan.is_some_and(|plan| combine(plan, sums, jet)) {
                jet.copy_from_slice(&self.by_nodes(layout, event));
            }
            layout.make_cumulants(jet);
        }
        jets
    }

    /// The probability of an event in moments, from nodes that cover it.
    fn by_nodes(&mut self, layout: &Layout, event: &Event) -> Vec<f64> {
        let Law {
            base,
            base_parameters,
            ..
        } = &*self.law;
        let part = Part::of(base.density.support(&event.at), event);
        let term = |response: Observation, log_weight: f64| Term {
            event: 0,
            sum: 0,
            response,
            log_weight,
        };
        let masses = part
            .held
            .iter()
            .map(|&y| term(Observation::from(y).with_logs(), 0.0));
        let mut terms: Vec<Term> = masses.collect();
        let cover = self
            .cover
            .get_or_insert_with(|| Cover::new(&*base.density, *base_parameters));
        let covered = cover.visit(&event.at, part.support, part.ends, |y, log_weight| {
            terms.push(term(y, log_weight))
        });
        let mut sum = layout.impossible(1);
        match covered {
            Ok(()) => self.add_terms(DENSITY, layout, &[*event], &terms, &mut sum),
            Err(_) => sum.fill(f64::NAN),
        }
        sum
    }

    /// Evaluates the `terms`, a block at a time, and adds each to its sum in moments.
    fn add_terms(
        &mut self,
        evaluator: usize,
        layout: &Layout,
        events: &[Event],
        terms: &[Term],
        sums: &mut [f64],
    ) {
        let is_density = evaluator == DENSITY;
        let Some(evaluator) = self.evaluators[evaluator]
            .as_deref_mut()
            .filter(|_| !terms.is_empty())
        else {
            return;
        };
        let count = self.law.base_parameters;
        let batch = self
            .batch
            .get_or_insert_with(|| Batch::new(count, layout.parameters));
        batch.thirds.resize(layout.thirds(), Column::ZERO);
        let size = layout.len();
        let rows: Vec<usize> = (0..BLOCK.min(terms.len())).collect();
        for some in terms.chunks(BLOCK) {
            batch.evaluate(evaluator, events, some);
            let mut columns = Columns {
                lower: &mut batch.lower,
                thirds: &mut batch.thirds,
            };
            let mut jets = columns.gather(layout, &rows[..some.len()]);
            for (term, jet) in some.iter().zip(jets.chunks_mut(size)) {
                let sum = &mut sums[term.sum * size..][..size];
                jet[0] += term.log_weight;
                // Far out a density may be undefined or overflow, where it has no mass.
                let has_no_mass = jet[0].is_nan() || jet[0] < sum[0] - NEGLIGIBLE;
                if !(is_density && has_no_mass) {
                    layout.make_moments(jet);
                    accumulate(sum, jet, 1.0);
                }
            }
        }
    }
}

/// Writes the probability that a `plan` makes of its `sums`, and tells whether that is accurate.
fn combine(plan: Plan, sums: &[f64], jet: &mut [f64]) -> bool {
    let size = jet.len();
    let sum = |k: usize| &sums[k * size..][..size];
    let is_used = |k: usize| sum(k)[0] != f64::NEG_INFINITY;
    let (whole, part) = match plan {
        Plan::Sum => {
            jet.copy_from_slice(sum(0));
            return true;
        }
        Plan::Complement(_) => (None, sum(0)),
        // The smaller tails are the more accurate.
        Plan::Tails if is_used(1) && (!is_used(2) || sum(1)[0] < sum(2)[0]) => {
            (Some(sum(1)), sum(0))
        }
        Plan::Tails => (Some(sum(2)), sum(3)),
    };
    match whole {
        Some(whole) => jet.copy_from_slice(whole),
        None => jet.fill(0.0),
    }
    let larger = jet[0];
    accumulate(jet, part, -1.0);
    // The logarithm of a single mass near 1 has all the digits of its complement.
    let keeps_digits =
        matches!(plan, Plan::Complement(..=1)) || jet[0] - larger > LEAST_DIFFERENCE.ln();
    keeps_digits && jet.iter().all(|number| number.is_finite())
}

impl Batch {
    fn new(base_parameters: usize, parameters: usize) -> Box<Batch> {
        Box::new(Batch {
            values: Column::zeros(base_parameters),
            complements: Column::zeros(base_parameters),
            known: Column::zeros(MAX_KNOWN),
            responses: [Column::ZERO; 3],
            lower: LogDensities::new(parameters),
            thirds: Vec::new(),
        })
    }

    fn evaluate(&mut self, evaluator: &mut dyn DensityEvaluator, events: &[Event], terms: &[Term]) {
        let fill = |column: &mut Column, value: &dyn Fn(&Term) -> f64| {
            for (slot, term) in column.iter_mut().zip(terms) {
                *slot = value(term);
            }
            repeat_last(column, terms.len());
        };
        for (a, (values, complements)) in self
            .values
            .iter_mut()
            .zip(&mut self.complements)
            .enumerate()
        {
            fill(values, &|term| events[term.event].at.value(a));
            fill(complements, &|term| events[term.event].at.complement(a));
        }
        for (k, known) in self.known.iter_mut().enumerate() {
            fill(known, &|term| events[term.event].at.known(k));
        }
        let [values, logs, log_complements] = &mut self.responses;
        fill(values, &|term| term.response.value);
        fill(logs, &|term| term.response.log);
        fill(log_complements, &|term| term.response.log_complement);
        let responses = Responses {
            count: terms.len(),
            values,
            logs,
            log_complements,
        };
        let arguments = Arguments {
            values: std::array::from_fn(|a| self.values.get(a).unwrap_or(&Column::ZERO)),
            complements: std::array::from_fn(|a| self.complements.get(a).unwrap_or(&Column::ZERO)),
            known: &self.known,
        };
        let mut out = Columns {
            lower: &mut self.lower,
            thirds: &mut self.thirds,
        };
        out.clear(terms.len());
        if out.thirds.is_empty() {
            evaluator.on_rows(&responses, &arguments, out.lower);
        } else {
            evaluator.thirds_on_rows(&responses, &arguments, out.lower, out.thirds);
        }
    }
}
