//! Emits a plan as a Cranelift function: fused f64x2 loops, with calls to the block routines and
//! the wide loops.
//!
//! Nothing is fused into multiply-adds, so the result has the interpreter's bits on every host.

use super::plan::{Loop, Plan, Segment};
use super::wide::WideLoops;
use crate::program::{Operand, Program, Step};
use breg_symbolic::{Binary, Op, Unary};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{
    AbiParam, Endianness, Function, InstBuilder, MemFlagsData, SigRef, Signature, Type,
    UserFuncName, Value, types,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

/// A loop keeps this many addresses and uniforms in registers. It loads the rest as it goes, since
/// the register allocator would spill them on every iteration.
const MAX_INVARIANTS: usize = 8;
const VECTOR_BYTES: i32 = 16;

/// The unroll factor of a loop with this many steps. A long body hides the loop's overhead without
/// unrolling, and four copies cover the shortest block.
fn unroll_factor(steps: usize) -> i32 {
    match steps {
        0..10 => 4,
        10..20 => 2,
        _ => 1,
    }
}

/// The Cranelift values that are already available for some operands.
#[derive(Default)]
struct ValueMap(Vec<(Operand, Value)>);

impl ValueMap {
    /// The latest value recorded for `operand`.
    fn get(&self, operand: Operand) -> Option<Value> {
        let (_, value) = self.0.iter().rfind(|(known, _)| *known == operand)?;
        Some(*value)
    }
}

/// What each iteration of a loop works with.
struct LoopContext<'a> {
    fused: &'a Loop,
    /// The addresses and uniforms that are loaded before the loop.
    invariants: ValueMap,
    /// The byte offset into each register that this iteration has reached.
    offset: Value,
}

/// Writes the body of a kernel's function, and holds the values of that function's arguments.
struct Emitter<'a> {
    builder: FunctionBuilder<'a>,
    program: &'a Program,
    pointer: Type,
    signature: SigRef,
    addresses: Value,
    uniforms: Value,
    ops: Value,
    routine: Value,
    bytes: Value,
}

/// Builds the kernel's function. In its table of addresses, that of the `wide` code follows those
/// of the plan's registers.
pub fn function(program: &Program, plan: &Plan, wide: &WideLoops, isa: &dyn TargetIsa) -> Function {
    let pointer = isa.pointer_type();
    // The kernel and the routine that it calls both take five words.
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params.extend([AbiParam::new(pointer); 5]);
    let mut function = Function::with_name_signature(UserFuncName::default(), signature.clone());
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let [addresses, uniforms, ops, routine, bytes] =
        std::array::from_fn(|k| builder.block_params(entry)[k]);
    let signature = builder.import_signature(signature);
    let mut emitter = Emitter {
        builder,
        program,
        pointer,
        signature,
        addresses,
        uniforms,
        ops,
        routine,
        bytes,
    };

    for (number, segment) in plan.segments.iter().enumerate() {
        match (segment, wide.start(number)) {
            (&Segment::Call(position), _) => emitter.call(position),
            (Segment::Loop(_), Some(start)) => emitter.call_wide(plan.registers, start),
            (Segment::Loop(fused), None) => emitter.fused_loop(fused),
        }
    }
    emitter.builder.ins().return_(&[]);
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(isa.frontend_config());
    function
}

impl Emitter<'_> {
    fn address(&mut self, register: usize) -> Value {
        let offset = register as i32 * self.pointer.bytes() as i32;
        self.builder.ins().load(
            self.pointer,
            MemFlagsData::trusted(),
            self.addresses,
            offset,
        )
    }

    fn call(&mut self, position: usize) {
        let step = &self.program.steps[position];
        let operands = [step.operands[0], step.operands[step.operands.len() - 1]];
        let [a, b] = operands.map(|operand| match operand {
            Operand::Register(register) => self.address(register),
            Operand::Uniform(_) => unreachable!("a routine's operands are spread over rows first"),
        });
        let out = self.address(step.target);
        let op = self
            .builder
            .ins()
            .iadd_imm_u(self.ops, (position * size_of::<Op>()) as i64);
        self.builder.ins().call_indirect(
            self.signature,
            self.routine,
            &[op, a, b, out, self.bytes],
        );
    }

    /// Calls the wide loop that begins `start` bytes into the wide code. `place` is the index of
    /// that code in the table of addresses.
    fn call_wide(&mut self, place: usize, start: usize) {
        let mut signature = Signature::new(CallConv::SystemV);
        signature.params.extend([AbiParam::new(self.pointer); 3]);
        let signature = self.builder.import_signature(signature);
        let code = self.address(place);
        let entry = self.builder.ins().iadd_imm_u(code, start as i64);
        let arguments = [self.addresses, self.uniforms, self.bytes];
        self.builder
            .ins()
            .call_indirect(signature, entry, &arguments);
    }

    /// The value of a uniform, or the address of a register.
    fn invariant(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => self.address(register),
            Operand::Uniform(position) => {
                let offset = (position * size_of::<f64>()) as i32;
                let number = self.builder.ins().load(
                    types::F64,
                    MemFlagsData::trusted(),
                    self.uniforms,
                    offset,
                );
                self.builder.ins().splat(types::F64X2, number)
            }
        }
    }

    /// Loads the first few addresses and uniforms that `steps` take from outside or store to.
    fn hoist(&mut self, steps: &[Step], is_stored: &[bool]) -> ValueMap {
        let mut invariants = ValueMap::default();
        for (k, step) in steps.iter().enumerate() {
            let is_written = |operand| {
                steps[..k]
                    .iter()
                    .any(|earlier| Operand::Register(earlier.target) == operand)
            };
            let read = step
                .operands
                .iter()
                .copied()
                .filter(|&operand| !is_written(operand));
            let stored = is_stored[k].then_some(Operand::Register(step.target));
            for operand in read.chain(stored) {
                if invariants.0.len() < MAX_INVARIANTS && invariants.get(operand).is_none() {
                    invariants.0.push((operand, self.invariant(operand)));
                }
            }
        }
        invariants
    }

    /// The value of a uniform, or the address that this iteration of the loop has reached in a
    /// register.
    fn in_loop(&mut self, context: &LoopContext, operand: Operand) -> Value {
        let hoisted = context.invariants.get(operand);
        let value = hoisted.unwrap_or_else(|| self.invariant(operand));
        match operand {
            Operand::Uniform(_) => value,
            Operand::Register(_) => self.builder.ins().iadd(value, context.offset),
        }
    }

    /// One copy of the loop's body, on the vectors `shift` bytes past the loop's offset.
    fn body(&mut self, context: &LoopContext, shift: i32) {
        let unaligned = MemFlagsData::new().with_notrap();
        let mut results = ValueMap::default();
        for (step, &is_stored) in context.fused.steps.iter().zip(&context.fused.is_stored) {
            // The operands that the step lacks keep this placeholder, which is never read.
            let mut operands = [context.offset; 3];
            for (value, &operand) in operands.iter_mut().zip(&step.operands) {
                *value = match (results.get(operand), operand) {
                    (Some(result), _) => result,
                    (None, Operand::Uniform(_)) => self.in_loop(context, operand),
                    (None, Operand::Register(_)) => {
                        let address = self.in_loop(context, operand);
                        self.builder
                            .ins()
                            .load(types::F64X2, unaligned, address, shift)
                    }
                };
            }
            let target = Operand::Register(step.target);
            let result = self.operation(step, operands);
            results.0.push((target, result));
            if is_stored {
                let address = self.in_loop(context, target);
                self.builder.ins().store(unaligned, result, address, shift);
            }
        }
    }

    fn fused_loop(&mut self, fused: &Loop) {
        let invariants = self.hoist(&fused.steps, &fused.is_stored);

        let body = self.builder.create_block();
        let exit = self.builder.create_block();
        let offset = self.builder.append_block_param(body, self.pointer);
        let zero = self.builder.ins().iconst(self.pointer, 0);
        self.builder.ins().jump(body, &[zero.into()]);
        self.builder.switch_to_block(body);
        let context = LoopContext {
            fused,
            invariants,
            offset,
        };
        let unroll_factor = unroll_factor(fused.steps.len());
        for copy in 0..unroll_factor {
            self.body(&context, copy * VECTOR_BYTES);
        }
        let next = self
            .builder
            .ins()
            .iadd_imm_u(offset, i64::from(unroll_factor * VECTOR_BYTES));
        let more = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThan, next, self.bytes);
        self.builder
            .ins()
            .brif(more, body, &[next.into()], exit, &[]);
        self.builder.switch_to_block(exit);
    }

    fn splat(&mut self, value: f64) -> Value {
        let number = self.builder.ins().f64const(value);
        self.builder.ins().splat(types::F64X2, number)
    }

    fn mask(&mut self, condition: FloatCC, a: Value, b: Value) -> Value {
        let bits = self.builder.ins().fcmp(condition, a, b);
        self.builder.ins().bitcast(
            types::F64X2,
            MemFlagsData::new().with_endianness(Endianness::Little),
            bits,
        )
    }

    /// `yes` where the comparison holds and `no` elsewhere, but NaN (all ones) where `a` or `b` is.
    fn select(&mut self, condition: FloatCC, [a, b]: [Value; 2], [yes, no]: [Value; 2]) -> Value {
        let holds = self.mask(condition, a, b);
        let undefined = self.mask(FloatCC::Unordered, a, b);
        let chosen = self.builder.ins().bitselect(holds, yes, no);
        self.builder.ins().bor(chosen, undefined)
    }

    fn operation(&mut self, step: &Step, [a, b, c]: [Value; 3]) -> Value {
        let comparison = match step.op {
            Op::Unary(Unary::Neg) => return self.builder.ins().fneg(a),
            Op::Unary(Unary::Abs) => return self.builder.ins().fabs(a),
            Op::Unary(Unary::Sqrt) => return self.builder.ins().sqrt(a),
            Op::Binary(Binary::Add) => return self.builder.ins().fadd(a, b),
            Op::Binary(Binary::Sub) => return self.builder.ins().fsub(a, b),
            Op::Binary(Binary::Mul) => return self.builder.ins().fmul(a, b),
            Op::Binary(Binary::Div) => return self.builder.ins().fdiv(a, b),
            Op::Binary(Binary::Min) => return self.select(FloatCC::LessThan, [b, a], [b, a]),
            Op::Binary(Binary::Max) => return self.select(FloatCC::LessThan, [a, b], [b, a]),
            Op::If => {
                let zero = self.splat(0.0);
                return self.select(FloatCC::Equal, [a, zero], [c, b]);
            }
            Op::Binary(Binary::Less) => FloatCC::LessThan,
            Op::Binary(Binary::LessOrEqual) => FloatCC::LessThanOrEqual,
            Op::Binary(Binary::Greater) => FloatCC::GreaterThan,
            Op::Binary(Binary::GreaterOrEqual) => FloatCC::GreaterThanOrEqual,
            Op::Binary(Binary::Equal) => FloatCC::Equal,
            Op::Binary(Binary::NotEqual) => FloatCC::NotEqual,
            op => unreachable!("{op:?} is a leaf or a routine"),
        };
        let truth = [self.splat(1.0), self.splat(0.0)];
        self.select(comparison, [a, b], truth)
    }
}
