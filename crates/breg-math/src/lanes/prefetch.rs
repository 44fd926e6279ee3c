//! Asks for one vector to be brought into the cache, where the host has a way to.

use super::vector::LANES;

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn prefetch(line: &[f64; LANES]) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 host has the instruction, and it changes nothing that a program can see.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn prefetch(_line: &[f64; LANES]) {}
