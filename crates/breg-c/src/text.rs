//! Text for C.

use std::ffi::{CString, c_char};

/// Text as a C string. A zero byte would end it early, so it becomes the replacement character.
pub fn terminated(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).expect("no zero byte is left")
}

/// Text that the caller releases with `breg_text_free`, or else null.
pub fn handed_over(text: Option<String>) -> *mut c_char {
    text.map_or(std::ptr::null_mut(), |text| terminated(&text).into_raw())
}

/// The release, such as "0.2.0".
#[unsafe(no_mangle)]
pub extern "C" fn breg_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Releases a `char *` that breg returned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn breg_text_free(text: *mut c_char) {
    if !text.is_null() {
        // SAFETY: every `char *` that breg returns comes from `into_raw`, and is freed once.
        drop(unsafe { CString::from_raw(text) });
    }
}
