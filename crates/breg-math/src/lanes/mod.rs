//! Eight doubles at a time, on each instruction set.
//!
//! Every set has the same width and the same order of sums, so NEON, AVX2 and AVX-512 give the same bits.
//! An x86 vector has a type parameter that vouches for the host, which safe code gets only from
//! [`vectorised!`](crate::vectorised).

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx512;
#[cfg(target_arch = "aarch64")]
#[allow(unsafe_code)]
mod neon;
mod portable;
#[allow(unsafe_code)]
mod prefetch;
mod vector;

#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
pub use portable::Portable;
pub(crate) use prefetch::prefetch;
pub(crate) use vector::ROUNDER;
pub use vector::{LANES, Lanes};
#[cfg(target_arch = "x86_64")]
pub use {
    avx2::{Avx2, HasAvx2},
    avx512::{Avx512, HasAvx512},
};
