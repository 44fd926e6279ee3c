//! Machine code for a program: its memory, and the one place that calls it.

mod emit;
mod plan;
mod wide;

use crate::program::Program;
use crate::routines;
use breg_math::{BLOCK, LANES, Scratch};
use breg_symbolic::Op;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};
use plan::Plan;
use std::sync::{LazyLock, Mutex};
use wide::WideLoops;

/// The signature of the callback that runs a block routine. It takes the operation, two operands,
/// the output and their length in bytes.
type Routine = unsafe extern "C" fn(*const Op, *const f64, *const f64, *mut f64, usize);
/// The signature of a compiled kernel. It takes the registers' addresses, the uniforms, each step's
/// operation, the routine to call, and the number of bytes in a register.
type Entry = unsafe extern "C" fn(*const usize, *const f64, *const Op, Routine, usize);

static HOST: LazyLock<Result<OwnedTargetIsa, String>> = LazyLock::new(|| {
    let mut flags = settings::builder();
    // The program is already simplified and scheduled, so Cranelift's own optimiser would only cost time.
    let verify = if cfg!(debug_assertions) {
        "true"
    } else {
        "false"
    };
    for (name, value) in [
        ("opt_level", "none"),
        ("enable_verifier", verify),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    cranelift_native::builder()?
        .finish(settings::Flags::new(flags))
        .map_err(|error| error.to_string())
});

/// The program in Cranelift's intermediate language, with all of its loops written out.
pub fn listing(program: &Program) -> Result<String, String> {
    let plan = Plan::new(program, wide::fits_wide_loop);
    let function = emit::function(program, &plan, &WideLoops::default(), &*HOST.clone()?);
    Ok(function.display().to_string())
}

/// Executable memory, which is freed on drop. The lock is never taken: it only makes the module,
/// which is not `Sync`, shareable.
struct ExecutableMemory(Mutex<Option<JITModule>>);

impl Drop for ExecutableMemory {
    fn drop(&mut self) {
        if let Ok(Some(module)) = self.0.get_mut().map(Option::take) {
            // SAFETY: the only pointer into this memory is in the `Code` that owns it, and every call borrows that.
            unsafe { module.free_memory() };
        }
    }
}

/// A program's machine code, with the sizes that a call must check.
pub struct Code {
    entry: Entry,
    /// The address of the wide loops.
    wide: usize,
    /// The registers whose sum includes every output, and so is not finite if any output is not.
    checksums: Vec<usize>,
    ops: Vec<Op>,
    uniforms: usize,
    inputs: usize,
    outputs: usize,
    temporaries: usize,
    _memory: ExecutableMemory,
}

/// One thread's working space for one [`Code`].
pub struct Frame {
    addresses: Vec<usize>,
    temporaries: Scratch,
}

/// Puts the kernel and its wide loops into executable memory, and gives their addresses.
fn link(
    module: &mut JITModule,
    kernel: Function,
    wide: &[u8],
) -> Result<[*const u8; 2], Box<ModuleError>> {
    let kernel_id = module.declare_anonymous_function(&kernel.signature)?;
    let mut wide_id = None;
    if !wide.is_empty() {
        let id = module.declare_anonymous_function(&kernel.signature)?;
        module.define_function_bytes(id, wide::ALIGNMENT as u64, wide, &[])?;
        wide_id = Some(id);
    }
    let mut context = cranelift_codegen::Context::for_function(kernel);
    module.define_function(kernel_id, &mut context)?;
    module.finalize_definitions()?;
    let address = |id| module.get_finalized_function(id);
    Ok([
        address(kernel_id),
        wide_id.map_or(std::ptr::null(), address),
    ])
}

impl Code {
    /// Fails where Cranelift does not know the host, or the system refuses executable memory.
    pub fn compile(program: &Program) -> Result<Code, String> {
        let isa = HOST.clone()?;
        let plan = Plan::new(program, wide::fits_wide_loop);
        let wide = WideLoops::assemble(&plan);
        let function = emit::function(program, &plan, &wide, &*isa);
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let linked = link(&mut module, function, &wide.code);
        let memory = ExecutableMemory(Mutex::new(Some(module)));
        let [address, wide] = linked.map_err(|error| error.to_string())?;
        Ok(Code {
            // SAFETY: `emit::function` gives the function this signature, in the host's C convention.
            entry: unsafe { std::mem::transmute::<*const u8, Entry>(address) },
            wide: wide.expose_provenance(),
            ops: program.steps.iter().map(|step| step.op).collect(),
            uniforms: program.uniforms.len(),
            inputs: program.inputs,
            outputs: program.outputs,
            temporaries: plan.registers - program.inputs - program.outputs,
            checksums: plan.checksums,
            _memory: memory,
        })
    }

    pub fn frame(&self) -> Frame {
        Frame {
            addresses: vec![0; self.inputs + self.outputs + self.temporaries + 1],
            temporaries: Scratch::new(self.temporaries),
        }
    }

    /// Computes `len` rows, which must be whole vectors within one block, into `outputs` from position
    /// `at`. Returns a sum of them all, which is not finite if any number is not.
    #[inline]
    pub fn run<'a>(
        &self,
        frame: &mut Frame,
        uniforms: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        outputs: &mut [impl AsMut<[f64]>],
        at: usize,
        len: usize,
    ) -> f64 {
        let Frame {
            addresses,
            temporaries,
        } = frame;
        let (of_inputs, rest) = addresses.split_at_mut(self.inputs);
        let (of_outputs, rest) = rest.split_at_mut(self.outputs);
        let (of_temporaries, of_wide_loops) = rest.split_at_mut(self.temporaries);
        for (k, address) in of_inputs.iter_mut().enumerate() {
            *address = input(k)[..len].as_ptr().expose_provenance();
        }
        for (address, output) in of_outputs.iter_mut().zip(&mut outputs[..self.outputs]) {
            let target = &mut output.as_mut()[at..at + len];
            *address = target.as_mut_ptr().expose_provenance();
        }
        let temporaries = &mut temporaries[..self.temporaries];
        for (address, column) in of_temporaries.iter_mut().zip(temporaries.iter_mut()) {
            *address = column.as_mut_ptr().expose_provenance();
        }
        of_wide_loops[0] = self.wide;
        assert!((LANES..=BLOCK).contains(&len) && len.is_multiple_of(LANES));
        assert!(uniforms.len() >= self.uniforms);
        // SAFETY: the code touches `len` doubles of each register and its own count of uniforms, all checked
        // above. It writes only outputs and temporaries, which are borrowed exclusively for this call.
        // Its wide loops have only instructions that `Isa::current` found the host to have.
        unsafe {
            (self.entry)(
                addresses.as_ptr(),
                uniforms.as_ptr(),
                self.ops.as_ptr(),
                routine,
                len * size_of::<f64>(),
            )
        };

        let mut total = 0.0;
        for &checksum in &self.checksums {
            let output = checksum - self.inputs;
            total += routines::sum(match output.checked_sub(self.outputs) {
                Some(temporary) => &temporaries[temporary][..len],
                None => &outputs[output].as_mut()[at..at + len],
            });
        }
        total
    }
}

/// # Safety
/// `op` is valid, each pointer covers `bytes`, and `out` overlaps neither operand.
unsafe extern "C" fn routine(
    op: *const Op,
    a: *const f64,
    b: *const f64,
    out: *mut f64,
    bytes: usize,
) {
    use std::slice::{from_raw_parts, from_raw_parts_mut};
    let len = bytes / size_of::<f64>();
    // SAFETY: the code passes registers that `Code::run` checked, and a step's target is never its operand.
    let [a, b] = unsafe { [from_raw_parts(a, len), from_raw_parts(b, len)] };
    // SAFETY: as above.
    let out = unsafe { from_raw_parts_mut(out, len) };
    // SAFETY: it points into the `ops` of the `Code` that is running.
    let op = unsafe { *op };
    routines::apply(op, [a, b, b], out);
}
