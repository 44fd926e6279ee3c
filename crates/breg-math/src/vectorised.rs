//! One routine, compiled for each instruction set.

/// Defines a function whose body, generic over [`Lanes`](crate::Lanes), runs on the current
/// instruction set.
///
/// Whatever the body calls with vectors must be `#[inline(always)]`, closures included: code that
/// is not inlined is compiled without the instruction set, and is many times slower.
///
/// ```
/// #![deny(unsafe_code)]
/// breg_math::vectorised! {
///     fn eight_times<V>(x: &f64) -> f64 {
///         V::splat(*x).sum()
///     }
/// }
/// # fn main() {
/// assert_eq!(eight_times(&0.5), 4.0);
/// # }
/// ```
///
/// The body gets no licence for `unsafe`:
///
/// ```compile_fail
/// #![deny(unsafe_code)]
/// breg_math::vectorised! {
///     fn eight_times<V>(x: &f64) -> f64 {
///         V::splat(unsafe { std::ptr::read(x) }).sum()
///     }
/// }
/// # fn main() {}
/// ```
#[macro_export]
macro_rules! vectorised {
    (
        $(#[$meta:meta])*
        $vis:vis fn $name:ident<$V:ident>($($arg:ident: $ty:ty),* $(,)?) $(-> $out:ty)? $body:block
    ) => {
        $(#[$meta])*
        $vis fn $name($($arg: $ty),*) $(-> $out)? {
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters)]
            fn body<$V: $crate::Lanes>($($arg: $ty),*) $(-> $out)? $body

            #[inline(never)]
            fn portable($($arg: $ty),*) $(-> $out)? {
                body::<$crate::lanes::Portable>($($arg),*)
            }

            #[cfg(target_arch = "x86_64")]
            {
                #[target_feature(enable = "avx512f,avx512dq,avx2,fma")]
                fn avx512($($arg: $ty),*) $(-> $out)? {
                    #[derive(Clone, Copy)]
                    struct Here;
                    // SAFETY: only this function can name the type, and it runs with the features.
                    #[allow(unsafe_code)]
                    unsafe impl $crate::lanes::HasAvx512 for Here {}
                    body::<$crate::lanes::Avx512<Here>>($($arg),*)
                }

                #[target_feature(enable = "avx2,fma")]
                fn avx2($($arg: $ty),*) $(-> $out)? {
                    #[derive(Clone, Copy)]
                    struct Here;
                    // SAFETY: only this function can name the type, and it runs with the features.
                    #[allow(unsafe_code)]
                    unsafe impl $crate::lanes::HasAvx2 for Here {}
                    body::<$crate::lanes::Avx2<Here>>($($arg),*)
                }

                #[allow(unsafe_code)]
                match $crate::Isa::current() {
                    // SAFETY: `Isa::current` names only a set whose features this host has.
                    $crate::Isa::Avx512 => return unsafe { avx512($($arg),*) },
                    // SAFETY: as above.
                    $crate::Isa::Avx2 => return unsafe { avx2($($arg),*) },
                    $crate::Isa::Neon | $crate::Isa::Portable => {}
                }
            }

            #[cfg(target_arch = "aarch64")]
            if $crate::Isa::current() == $crate::Isa::Neon {
                return body::<$crate::lanes::Neon>($($arg),*);
            }
            portable($($arg),*)
        }
    };
}
