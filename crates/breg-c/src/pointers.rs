//! C's pointers as Rust's references. Each function takes the argument's `name`, for its message.

use crate::error::{BregError, Outcome};
use std::ffi::{CStr, c_char};

pub fn required<T>(handle: Option<T>, name: &str) -> Outcome<T> {
    handle.ok_or_else(|| BregError::usage(&format!("the argument `{name}` is NULL")))
}

/// # Safety
/// `pointer` is null, or leads to bytes that end in a zero and stay unchanged for `'a`.
pub unsafe fn optional_text<'a>(pointer: *const c_char, name: &str) -> Outcome<Option<&'a str>> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: it is not null, and the caller vouches for the rest.
    let bytes = unsafe { CStr::from_ptr(pointer) };
    let not_utf8 = |_| BregError::usage(&format!("the argument `{name}` is not UTF-8"));
    bytes.to_str().map(Some).map_err(not_utf8)
}

/// # Safety
/// As for [`optional_text`].
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    // SAFETY: the two have one contract.
    required(unsafe { optional_text(pointer, name) }?, name)
}

/// An empty array may be null.
///
/// # Safety
/// `pointer` is null, or leads to `length` items that stay unchanged for `'a`.
pub unsafe fn array<'a, T>(pointer: *const T, length: usize, name: &str) -> Outcome<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    required((!pointer.is_null()).then_some(()), name)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
}

/// # Safety
/// As for [`array`], and for each item as for [`optional_text`].
pub unsafe fn optional_texts<'a>(
    pointer: *const *const c_char,
    length: usize,
    name: &str,
) -> Outcome<Vec<Option<&'a str>>> {
    // SAFETY: the caller vouches for the array.
    let items = unsafe { array(pointer, length, name) }?;
    // SAFETY: and for each of its items.
    let read = |&item| unsafe { optional_text(item, name) };
    items.iter().map(read).collect()
}

/// # Safety
/// As for [`optional_texts`].
pub unsafe fn texts<'a>(
    pointer: *const *const c_char,
    length: usize,
    name: &str,
) -> Outcome<Vec<&'a str>> {
    // SAFETY: the two have one contract.
    let items = unsafe { optional_texts(pointer, length, name) }?;
    let is_null = || BregError::usage(&format!("an item of `{name}` is NULL"));
    let present: Option<Vec<&str>> = items.into_iter().collect();
    present.ok_or_else(is_null)
}

/// Copies `columns` one after another, unless the `target` is null.
///
/// # Safety
/// `target` is null, or has room for them all and overlaps none. It need not be initialised.
pub unsafe fn write_columns<'a>(mut target: *mut f64, columns: impl Iterator<Item = &'a [f64]>) {
    if target.is_null() {
        return;
    }
    for column in columns {
        // SAFETY: the caller vouches for the room, so the new pointer is at most one past its end.
        unsafe {
            target.copy_from_nonoverlapping(column.as_ptr(), column.len());
            target = target.add(column.len());
        }
    }
}
