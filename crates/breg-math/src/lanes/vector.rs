//! What every instruction set provides.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The number of doubles in a vector, on every instruction set.
pub const LANES: usize = 8;

/// Adding this to a double below 2^51 rounds it to a whole number, left in the low bits.
pub(crate) const ROUNDER: f64 = 6_755_399_441_055_744.0;
pub(super) const FRACTION_BITS: u64 = (1 << 52) - 1;
pub(super) const TWO_TO_52: f64 = (1u64 << 52) as f64;
/// What a double adds to its exponent to store it.
pub(super) const EXPONENT_BIAS: f64 = 1023.0;

/// A vector of [`LANES`] doubles, with arithmetic lane by lane.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    type Mask: Copy;

    fn splat(value: f64) -> Self;
    fn load(values: &[f64; LANES]) -> Self;
    fn store(self, values: &mut [f64; LANES]);
    /// `self * factor + addend`, fused where the set can.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn abs(self) -> Self;
    /// Whether `self < other` in each lane. It is false where either side is NaN, as
    /// [`equals`](Self::equals) is.
    fn less(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    /// `2^self`, for whole numbers from -1022 to 1023.
    fn power_of_two(self) -> Self;
    /// The significand in [1, 2) and the exponent of a positive normal number.
    fn split_normal(self) -> (Self, Self);

    /// Runs a long routine. Portable code keeps one copy of it: inlined at every use, its
    /// scalars take the optimiser minutes.
    #[inline(always)]
    fn shared<T>(routine: impl FnOnce() -> T) -> T {
        routine()
    }

    /// `self * 2^power`, for whole powers within ±2000.
    #[inline(always)]
    fn scale(self, power: Self) -> Self {
        let half = power * 0.5 + ROUNDER - ROUNDER;
        self * half.power_of_two() * (power - half).power_of_two()
    }

    /// The significand in [1, 2) and the exponent of any positive finite number.
    #[inline(always)]
    fn split(self) -> (Self, Self) {
        let subnormal = self.below(f64::MIN_POSITIVE);
        let (significand, exponent) =
            Self::select(subnormal, self * TWO_TO_52, self).split_normal();
        (
            significand,
            Self::select(subnormal, exponent - 52.0, exponent),
        )
    }

    #[inline(always)]
    fn below(self, bound: f64) -> Self::Mask {
        self.less(Self::splat(bound))
    }

    #[inline(always)]
    fn above(self, bound: f64) -> Self::Mask {
        Self::splat(bound).less(self)
    }

    /// This value where `mask` holds, and `fallback` elsewhere.
    #[inline(always)]
    fn where_else(self, mask: Self::Mask, fallback: f64) -> Self {
        Self::select(mask, self, Self::splat(fallback))
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let mut x = [0.0; LANES];
        self.store(&mut x);
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    }

    /// Whether [`LANES`] vectors fit in registers, with some to spare for arithmetic.
    const HAS_SPARE_REGISTERS: bool = false;

    /// The [`sum`](Self::sum) of each vector, in the lane of the same index. This takes fewer
    /// shuffles than summing them separately.
    #[inline(always)]
    fn sums(vectors: [Self; LANES]) -> Self {
        let mut sums = [0.0; LANES];
        for (sum, vector) in sums.iter_mut().zip(vectors) {
            *sum = vector.sum();
        }
        Self::load(&sums)
    }

    /// Lane j of vector i becomes lane i of vector j.
    #[inline(always)]
    fn transpose(mut vectors: [Self; LANES]) -> [Self; LANES] {
        let mut rows = [[0.0; LANES]; LANES];
        for (row, vector) in rows.iter_mut().zip(vectors) {
            vector.store(row);
        }
        for (j, vector) in vectors.iter_mut().enumerate() {
            *vector = Self::load(&rows.map(|row| row[j]));
        }
        vectors
    }

    /// `c[0] + c[1] x + ...`, with even and odd terms in two chains to halve the latency.
    #[inline(always)]
    fn polynomial<const N: usize>(self, c: [f64; N]) -> Self {
        const { assert!(N >= 2 && N.is_multiple_of(2)) };
        let square = self * self;
        let mut even = Self::splat(c[N - 2]);
        let mut odd = Self::splat(c[N - 1]);
        for step in 2..N / 2 + 1 {
            even = even.mul_add(square, Self::splat(c[N - 2 * step]));
            odd = odd.mul_add(square, Self::splat(c[N - 2 * step + 1]));
        }
        odd.mul_add(self, even)
    }
}

/// Implements the arithmetic operators from one lane-wise function each, which `$apply` calls.
macro_rules! operators {
    (
        impl$(<$host:ident: $bound:ident>)? for $ty:ty, by $apply:ident:
        $add:expr, $sub:expr, $mul:expr, $div:expr
    ) => {
        operators!(@one [$($host: $bound)?] $ty, $apply, Add add $add);
        operators!(@one [$($host: $bound)?] $ty, $apply, Sub sub $sub);
        operators!(@one [$($host: $bound)?] $ty, $apply, Mul mul $mul);
        operators!(@one [$($host: $bound)?] $ty, $apply, Div div $div);

        impl<$($host: $bound)?> std::ops::Neg for $ty {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self::splat(-0.0) - self
            }
        }
    };
    (@one [$($generics:tt)*] $ty:ty, $apply:ident, $trait:ident $method:ident $function:expr) => {
        impl<$($generics)*> std::ops::$trait for $ty {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $apply!($function, self, other)
            }
        }

        impl<$($generics)*> std::ops::$trait<f64> for $ty {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                std::ops::$trait::$method(self, Self::splat(other))
            }
        }
    };
}
pub(super) use operators;
