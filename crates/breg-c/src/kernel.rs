//! The compiler alone.

use crate::error::{BregError, BregErrorSlot, guarded, new_handle};
use crate::pointers::{array, required, text, texts, write_columns};
use crate::result::BregResult;
use crate::table::BregTable;
use crate::threads;
use breg::Order;
use breg::front::Choice;
use serde_json::json;
use std::ffi::c_char;

/// One or more expressions with their derivatives, in machine code.
pub struct BregKernel(breg::Kernel);

/// A kernel with its columns. Each thread needs its own.
pub struct BregBoundKernel(breg::BoundKernel<Vec<f64>>);

/// Compiles an expression in `count` parameters, with its gradient and Hessian. Its other names are columns.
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

/// Compiles several expressions, which share their work and their definitions. `order` is "value", "gradient"
/// or "hessian", and the derivatives above it cost nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_kernel_compile_all(
    expressions: *const *const c_char,
    expression_count: usize,
    parameters: *const *const c_char,
    parameter_count: usize,
    order: *const c_char,
    error: BregErrorSlot,
) -> Option<Box<BregKernel>> {
    new_handle(error, || {
        // SAFETY: the header asks for texts and arrays that are valid for the call.
        let (expressions, parameters, order) = unsafe {
            (
                texts(expressions, expression_count, "expressions")?,
                texts(parameters, parameter_count, "parameters")?,
                text(order, "order")?,
            )
        };
        let order = Order::named(order).ok_or_else(|| {
            let names = Order::names();
            BregError::usage(&format!(
                "there is no order {order:?}: choose from {names:?}"
            ))
        })?;
        threads::run(|| breg::Kernel::compile_all(&expressions, &parameters, order)).map(BregKernel)
    })
}

/// The list `columns`, with the name of each column that the kernel reads.
#[unsafe(no_mangle)]
pub extern "C" fn breg_kernel_describe(
    kernel: Option<&BregKernel>,
    error: BregErrorSlot,
) -> Option<Box<BregResult>> {
    new_handle(error, || {
        let columns = required(kernel, "kernel")?.0.columns();
        Ok(BregResult::plain(json!({ "columns": columns })))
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
///
/// With m expressions, each output needs m times the room, and expression k is the next index:
/// `hessian[i + n*(k + m*(r + p*s))]`. An output above the kernel's order must be NULL.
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
        let bound = &mut required(bound, "bound")?.0;
        for (order, output) in [(Order::Gradient, gradient), (Order::Hessian, hessian)] {
            if order > bound.order() && !output.is_null() {
                return Err(BregError::usage(&format!(
                    "the kernel has the order {:?}, so the argument `{}` must be NULL",
                    bound.order().name(),
                    order.name()
                )));
            }
        }
        let all: Vec<_> = bound.evaluate(parameters)?.expressions().collect();
        let first = |r| all.iter().map(move |at| at.gradient(r));
        let second = |(r, s)| all.iter().map(move |at| at.hessian(r, s));
        let pairs = (0..count).flat_map(|s| (0..count).map(move |r| (r, s)));
        // SAFETY: the header asks for this much room in each. The columns are breg's own memory.
        unsafe {
            write_columns(value, all.iter().map(|at| at.value()));
            write_columns(gradient, (0..count).flat_map(first));
            write_columns(hessian, pairs.flat_map(second));
        }
        Ok(())
    };
    guarded(error, evaluate).is_some()
}

#[unsafe(no_mangle)]
pub extern "C" fn breg_bound_kernel_free(bound: Option<Box<BregBoundKernel>>) {
    drop(bound);
}
