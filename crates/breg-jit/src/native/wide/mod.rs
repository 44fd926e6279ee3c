//! Wide loops, which do arithmetic on four or eight doubles at a time where Cranelift has only two.
//!
//! Each becomes a function that the kernel calls. A loop with a comparison stays with Cranelift.

mod encode;

use super::plan::{Loop, Plan, Segment};
use crate::program::{Operand, SIGN_BIT, Step};
use breg_symbolic::{Binary, Op, Unary};
use encode::{Encoder, Opcode, VECTORS, Width};

/// A loop runs best from the start of a cache line.
pub const ALIGNMENT: usize = 64;
/// int3, which traps.
const PADDING: u8 = 0xCC;

/// The machine code of a plan's wide loops.
#[derive(Default)]
pub struct WideLoops {
    pub code: Vec<u8>,
    /// The offset in `code` of each segment of the plan, if that is a wide loop.
    starts: Vec<Option<usize>>,
}

impl WideLoops {
    /// Assembles each loop of `plan` that can be wide. Without AVX2, none can.
    pub fn assemble(plan: &Plan) -> WideLoops {
        let mut loops = WideLoops::default();
        let Some(width) = Width::current() else {
            return loops;
        };
        for segment in &plan.segments {
            let start = match segment {
                Segment::Loop(fused) => loops.add(fused, width),
                Segment::Call(_) => None,
            };
            loops.starts.push(start);
        }
        loops
    }

    /// The offset in the code at which a segment of the plan begins, if it is a wide loop.
    pub fn start(&self, segment: usize) -> Option<usize> {
        *self.starts.get(segment)?
    }

    fn add(&mut self, fused: &Loop, width: Width) -> Option<usize> {
        let instructions: Option<Vec<_>> = fused.steps.iter().map(Instruction::of).collect();
        let instructions = instructions?;
        let start = self.code.len().next_multiple_of(ALIGNMENT);
        self.code.resize(start, PADDING);
        let mut allocator = Allocator {
            encoder: Encoder {
                code: &mut self.code,
                width,
            },
            instructions: &instructions,
            vectors: [None; VECTORS],
        };
        let body = allocator.encoder.begin_loop();
        for (position, &is_stored) in fused.is_stored.iter().enumerate() {
            allocator.emit(position, is_stored);
        }
        allocator.encoder.end_loop(body);
        Some(start)
    }
}

/// Whether a wide loop can hold `step`.
pub fn fits_wide_loop(step: &Step) -> bool {
    Instruction::of(step).is_some()
}

/// A step as one vector instruction, before registers are allocated.
#[derive(Clone, Copy)]
struct Instruction {
    opcode: Opcode,
    operands: [Operand; 2],
    target: usize,
}

impl Instruction {
    fn of(step: &Step) -> Option<Instruction> {
        let first = step.operands[0];
        let last = step.operands[step.operands.len() - 1];
        let (opcode, operands) = match step.op {
            Op::Unary(Unary::Neg) => (Opcode::Xor, [SIGN_BIT, last]),
            Op::Unary(Unary::Abs) => (Opcode::AndNot, [SIGN_BIT, last]),
            Op::Unary(Unary::Sqrt) => (Opcode::Sqrt, [first, last]),
            Op::Binary(Binary::Add) => (Opcode::Add, [first, last]),
            Op::Binary(Binary::Sub) => (Opcode::Sub, [first, last]),
            Op::Binary(Binary::Mul) => (Opcode::Mul, [first, last]),
            Op::Binary(Binary::Div) => (Opcode::Div, [first, last]),
            _ => return None,
        };
        Some(Instruction {
            opcode,
            operands,
            target: step.target,
        })
    }
}

/// What a vector register holds.
#[derive(Clone, Copy)]
struct Content {
    value: Operand,
    next_reader: usize,
    is_in_memory: bool,
}

/// A register allocator. When the registers run out, it evicts the value whose next use is furthest
/// away (Belady 1966). That value is spilled to its own column, which the program reserves until
/// its last reader.
struct Allocator<'a> {
    encoder: Encoder<'a>,
    instructions: &'a [Instruction],
    vectors: [Option<Content>; VECTORS],
}

impl Allocator<'_> {
    fn emit(&mut self, position: usize, is_stored: bool) {
        let instruction = self.instructions[position];
        let sources = instruction
            .operands
            .map(|value| self.fetch(value, position));
        let target = Operand::Register(instruction.target);
        for (vector, value) in sources.into_iter().zip(instruction.operands) {
            let next_reader = self.next_reader(value, position);
            let kept = self.vectors[vector].filter(|_| value != target);
            self.vectors[vector] = kept.zip(next_reader).map(|(content, next_reader)| Content {
                next_reader,
                ..content
            });
        }

        // A source that is evicted here is spilled first, and its register can still be read.
        let result = self.evict();
        let sources = sources.map(|vector| vector as u8);
        self.encoder
            .operate(instruction.opcode, result as u8, sources);
        if is_stored {
            self.encoder.store(result as u8, instruction.target);
        }
        self.vectors[result] = self
            .next_reader(target, position)
            .map(|next_reader| Content {
                value: target,
                next_reader,
                is_in_memory: is_stored,
            });
    }

    /// The first instruction after `position` that reads `value`, unless one overwrites it first.
    fn next_reader(&self, value: Operand, position: usize) -> Option<usize> {
        for (later, instruction) in self.instructions.iter().enumerate().skip(position + 1) {
            if instruction.operands.contains(&value) {
                return Some(later);
            }
            if Operand::Register(instruction.target) == value {
                break;
            }
        }
        None
    }

    /// The register that holds `value` for the instruction at `position`, after loading it if need
    /// be.
    fn fetch(&mut self, value: Operand, position: usize) -> usize {
        let holds_it = |content: &Option<Content>| content.is_some_and(|own| own.value == value);
        if let Some(vector) = self.vectors.iter().position(holds_it) {
            return vector;
        }
        let vector = self.evict();
        match value {
            Operand::Uniform(uniform) => self.encoder.broadcast(vector as u8, uniform),
            Operand::Register(column) => self.encoder.load(vector as u8, column),
        }
        self.vectors[vector] = Some(Content {
            value,
            next_reader: position,
            is_in_memory: true,
        });
        vector
    }

    /// Frees a register, spilling its value if that is not in memory.
    fn evict(&mut self) -> usize {
        let wanted_at =
            |&vector: &usize| self.vectors[vector].map_or(usize::MAX, |own| own.next_reader);
        let vector = (0..VECTORS).max_by_key(wanted_at).unwrap_or(0);
        if let Some(content) = self.vectors[vector].take()
            && !content.is_in_memory
            && let Operand::Register(column) = content.value
        {
            self.encoder.store(vector as u8, column);
        }
        vector
    }
}
