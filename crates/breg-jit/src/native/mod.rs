//! Machine code for a program: its memory, and the one place that calls it.

mod emit;

use crate::program::Program;
use crate::routines;
use breg_math::{BLOCK, Column, LANES};
use breg_symbolic::Op;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use std::sync::{LazyLock, Mutex};

type Routine = unsafe extern "C" fn(*const Op, *const f64, *const f64, *mut f64, usize);
/// Register addresses, uniforms, each step's operation, the routine to call, and the bytes in a register.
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

/// The program in Cranelift's intermediate language.
pub fn listing(program: &Program) -> Result<String, String> {
    Ok(emit::function(program, &*HOST.clone()?)
        .display()
        .to_string())
}

/// Frees its code when dropped. The lock is never taken: it makes the module, which is not `Sync`, shareable.
struct Memory(Mutex<Option<JITModule>>);

impl Drop for Memory {
    fn drop(&mut self) {
        if let Ok(Some(module)) = self.0.get_mut().map(Option::take) {
            // SAFETY: the only pointer into this memory is in the `Code` that owns it, and every call borrows that.
            unsafe { module.free_memory() };
        }
    }
}

pub struct Code {
    entry: Entry,
    ops: Vec<Op>,
    uniforms: usize,
    inputs: usize,
    outputs: usize,
    temporaries: usize,
    _memory: Memory,
}

/// One thread's working space for one [`Code`].
pub struct Frame {
    addresses: Vec<usize>,
    temporaries: Vec<Column>,
}

impl Code {
    /// Fails where Cranelift does not know the host, or the system refuses executable memory.
    pub fn compile(program: &Program) -> Result<Code, String> {
        let isa = HOST.clone()?;
        let function = emit::function(program, &*isa);
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let mut context = cranelift_codegen::Context::for_function(function);
        let address = module
            .declare_anonymous_function(&context.func.signature)
            .map_err(Box::new)
            .and_then(|id| {
                module.define_function(id, &mut context)?;
                module.finalize_definitions()?;
                Ok(module.get_finalized_function(id))
            });
        let memory = Memory(Mutex::new(Some(module)));
        let address = address.map_err(|error| error.to_string())?;
        Ok(Code {
            // SAFETY: `emit::function` gives the function this signature, in the host's C convention.
            entry: unsafe { std::mem::transmute::<*const u8, Entry>(address) },
            ops: program.steps.iter().map(|step| step.op).collect(),
            uniforms: program.uniforms.len(),
            inputs: program.inputs,
            outputs: program.outputs,
            temporaries: program.temporaries(),
            _memory: memory,
        })
    }

    pub fn frame(&self) -> Frame {
        let addresses = Vec::with_capacity(self.inputs + self.outputs + self.temporaries);
        Frame {
            addresses,
            temporaries: Column::zeros(self.temporaries),
        }
    }

    /// Computes `len` rows, which must be whole vectors within one block.
    pub fn run<'a, 'b>(
        &self,
        frame: &mut Frame,
        uniforms: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        outputs: impl Iterator<Item = &'b mut [f64]>,
        len: usize,
    ) {
        let Frame {
            addresses,
            temporaries,
        } = frame;
        addresses.clear();
        addresses.extend((0..self.inputs).map(|k| input(k)[..len].as_ptr().expose_provenance()));
        addresses.extend(outputs.map(|output| output[..len].as_mut_ptr().expose_provenance()));
        assert_eq!(addresses.len(), self.inputs + self.outputs);
        addresses.extend(
            temporaries[..self.temporaries]
                .iter_mut()
                .map(|column| column.as_mut_ptr().expose_provenance()),
        );
        assert!((LANES..=BLOCK).contains(&len) && len.is_multiple_of(LANES));
        assert!(uniforms.len() >= self.uniforms);
        // SAFETY: the code touches `len` doubles of each register and its own count of uniforms, all checked
        // above. It writes only outputs and temporaries, which are borrowed exclusively for this call.
        unsafe {
            (self.entry)(
                addresses.as_ptr(),
                uniforms.as_ptr(),
                self.ops.as_ptr(),
                routine,
                len * size_of::<f64>(),
            )
        };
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
