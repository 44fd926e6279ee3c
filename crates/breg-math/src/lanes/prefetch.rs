//! Fetches a table's next block while this one is worked on.

use super::vector::LANES;
use crate::column::BLOCK;

/// Asks for the block of `column` from row `start` to be brought into the cache, if it is a whole one.
///
/// A pass reads a little of many columns in turn, which the processor does not foresee.
#[inline(always)]
pub fn prefetch_block(column: &[f64], start: usize) {
    if let Some(block) = column.get(start..start + BLOCK) {
        for line in block.as_chunks::<LANES>().0 {
            prefetch(line);
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch(line: &[f64; LANES]) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 host has the instruction, and it changes nothing that a program can see.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_line: &[f64; LANES]) {}
