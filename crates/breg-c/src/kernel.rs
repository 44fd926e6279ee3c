//! The compiler alone.

use crate::error::{BregErrorSlot, guarded, new_handle};
use crate::pointers::{array, required, text, texts, write_columns};
use crate::table::BregTable;
use crate::threads;
use std::ffi::c_char;

/// An expression with its gradient and Hessian, in machine code.
pub struct BregKernel(breg::Kernel);

/// A kernel with its columns. Each thread needs its own.
pub struct BregBoundKernel(breg::BoundKernel<Vec<f64>>);

/// Compiles an expression in `count` parameters. Its other names are columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_kernel_compile(
    expression: *const c_char,
    parameters: *const *const c_char,
    count: usize,
    error: BregErrorSlot,
) -> Option<Box<BregKernel>> {
    new_handle(error, || {
        // SAFETY: the header asks for text that is valid for the call.
        let expression = unsafe { text(expression, "expression") }?;
        // SAFETY: and for such an array.
        let parameters = unsafe { texts(parameters, count, "parameters") }?;
        threads::run(|| breg::Kernel::compile(expression, &parameters)).map(BregKernel)
    })
}

/// Attaches a table, and computes what depends on it alone. One with no columns counts as one row.
#[unsafe(no_mangle)]
pub extern "C" fn breg_kernel_bind(
    kernel: Option<&BregKernel>,
    table: Option<&BregTable>,
    error: BregErrorSlot,
) -> Option<Box<BregBoundKernel>> {
    new_handle(error, || {
        let kernel = &required(kernel, "kernel")?.0;
        let table = &required(table, "table")?.0;
        Ok(BregBoundKernel(match table.names() {
            [] => kernel.bind::<&str, Vec<f64>>([])?,
            _ => kernel.bind_table(table)?,
        }))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_kernel_free(kernel: Option<Box<BregKernel>>) {
    drop(kernel);
}

/// The number of rows, n.
#[unsafe(no_mangle)]
pub extern "C" fn breg_bound_kernel_rows(bound: Option<&BregBoundKernel>) -> usize {
    bound.map_or(0, |bound| bound.0.rows())
}

/// Evaluates at p = `count` parameters, on the calling thread. The outputs need room for n, n p and n p p
/// numbers, and any may be NULL. The row is the fastest index: `hessian[i + n*(r + p*s)]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_bound_kernel_evaluate(
    bound: Option<&mut BregBoundKernel>,
    parameters: *const f64,
    count: usize,
    value: *mut f64,
    gradient: *mut f64,
    hessian: *mut f64,
    error: BregErrorSlot,
) -> bool {
    let evaluate = || {
        // SAFETY: the header asks for an array that is valid for the call.
        let parameters = unsafe { array(parameters, count, "parameters") }?;
        let at = required(bound, "bound")?.0.evaluate(parameters)?;
        let pairs = (0..count).flat_map(|s| (0..count).map(move |r| (r, s)));
        // SAFETY: the header asks for this much room in each. The columns are breg's own memory.
        unsafe {
            write_columns(value, [at.value()].into_iter());
            write_columns(gradient, (0..count).map(|r| at.gradient(r)));
            write_columns(hessian, pairs.map(|(r, s)| at.hessian(r, s)));
        }
        Ok(())
    };
    guarded(error, evaluate).is_some()
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_bound_kernel_free(bound: Option<Box<BregBoundKernel>>) {
    drop(bound);
}
