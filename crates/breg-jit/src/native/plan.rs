//! A program cut into loops of arithmetic, and calls to the block routines between them.

use crate::program::{Operand, Program, Step};
use crate::schedule::is_routine;
use breg_symbolic::{Binary, Op};
use std::ops::Range;

/// Longer runs of arithmetic are split, which keeps register allocation quick.
const MAX_LOOP_STEPS: usize = 96;
/// The number of consecutive steps with no comparison that are given a loop of their own, which can
/// then be a wide one.
const MIN_WIDE_STEPS: usize = 10;

/// One part of a plan, which makes one pass over the rows of a block.
pub enum Segment {
    /// A call to a block routine, for the step at this position of the program.
    Call(usize),
    Loop(Loop),
}

/// Arithmetic steps that are fused into one loop over the rows.
#[derive(Default)]
pub struct Loop {
    /// The loop's steps. Unlike those of a program, a step's target may be one of its operands.
    pub steps: Vec<Step>,
    /// For each step, whether its result is read after the loop.
    pub is_stored: Vec<bool>,
}

/// A program as a sequence of fused loops and calls.
///
/// The loops also add up their outputs, in one more register than the program has. That sum is not
/// finite if any output is not, and testing it costs less than reading every output again.
pub struct Plan {
    pub segments: Vec<Segment>,
    pub registers: usize,
    /// The registers whose sum includes every output.
    pub checksums: Vec<usize>,
}

impl Plan {
    /// Splits `program` into loops and calls. `fits_wide_loop` tells which steps a wide loop can
    /// hold.
    pub fn new(program: &Program, fits_wide_loop: fn(&Step) -> bool) -> Plan {
        let last_readers = last_readers(program);
        let mut segments = Vec::new();
        let mut checksums = Vec::new();
        let mut total = None;
        let mut start = 0;
        while start < program.steps.len() {
            let arithmetic = loop_length(&program.steps[start..], fits_wide_loop);
            if arithmetic == 0 {
                let target = program.steps[start].target;
                checksums.extend(program.is_output(target).then_some(target));
                segments.push(Segment::Call(start));
            } else {
                let positions = start..start + arithmetic;
                let fused = Loop::new(program, positions, &last_readers, &mut total);
                segments.push(Segment::Loop(fused));
            }
            start += arithmetic.max(1);
        }
        checksums.extend(total);
        Plan {
            segments,
            registers: program.registers + 1,
            checksums,
        }
    }
}

impl Loop {
    /// `total` is the register that has the sum of the loops' outputs so far.
    fn new(
        program: &Program,
        positions: Range<usize>,
        last_readers: &[usize],
        total: &mut Option<usize>,
    ) -> Loop {
        let mut fused = Loop::default();
        let mut last_addition = None;
        for position in positions.clone() {
            let step = &program.steps[position];
            let is_output = program.is_output(step.target);
            fused.push(
                step.clone(),
                is_output || last_readers[position] >= positions.end,
            );
            if !is_output {
                continue;
            }
            let Some(so_far) = *total else {
                *total = Some(step.target);
                continue;
            };
            last_addition = Some(fused.steps.len());
            let addition = Step {
                op: Op::Binary(Binary::Add),
                operands: vec![Operand::Register(so_far), Operand::Register(step.target)],
                target: program.registers,
            };
            *total = Some(addition.target);
            fused.push(addition, false);
        }
        if let Some(place) = last_addition {
            fused.is_stored[place] = true;
        }
        fused
    }

    fn push(&mut self, step: Step, is_stored: bool) {
        self.steps.push(step);
        self.is_stored.push(is_stored);
    }
}

/// How many of the first `steps` make one loop. It is 0 if the first step is a routine.
fn loop_length(steps: &[Step], fits_wide_loop: fn(&Step) -> bool) -> usize {
    let arithmetic = steps.iter().take_while(|step| !is_routine(step.op));
    let steps = &steps[..arithmetic.take(MAX_LOOP_STEPS).count()];
    let mut stretches = steps.windows(MIN_WIDE_STEPS);
    match stretches.position(|stretch| stretch.iter().all(fits_wide_loop)) {
        Some(0) => steps.iter().take_while(|step| fits_wide_loop(step)).count(),
        Some(start) => start,
        None => steps.len(),
    }
}

/// For each step, the last step that reads its result, or else itself.
fn last_readers(program: &Program) -> Vec<usize> {
    let mut writer = vec![None; program.registers];
    let mut last_reader: Vec<usize> = (0..program.steps.len()).collect();
    for (position, step) in program.steps.iter().enumerate() {
        for &operand in &step.operands {
            if let Operand::Register(r) = operand
                && let Some(written_at) = writer[r]
            {
                last_reader[written_at] = position;
            }
        }
        writer[step.target] = Some(position);
    }
    last_reader
}
