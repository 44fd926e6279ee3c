//! Eight doubles at a time, on each instruction set.
//!
//! Every set has the same width and the same order of sums, so AVX2 and AVX-512 give the same bits.
//! An x86 vector has a type parameter that vouches for the host, which safe code gets only from
//! [`vectorised!`](crate::vectorised).

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx512;
mod portable;
#[allow(unsafe_code)]
mod prefetch;
mod vector;

pub use portable::Portable;
pub(crate) use prefetch::prefetch;
pub(crate) use vector::ROUNDER;
pub use vector::{LANES, Lanes};
#[cfg(target_arch = "x86_64")]
pub use {
    avx2::{Avx2, HasAvx2},
    avx512::{Avx512, HasAvx512},
};
