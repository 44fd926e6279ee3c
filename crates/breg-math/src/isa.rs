//! The choice of instruction set, made at run time.

use std::cell::Cell;
use std::sync::LazyLock;

/// An instruction set for the vector routines, from narrowest to widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isa {
    Portable,
    Neon,
    Avx2,
    Avx512,
}

/// The widest instruction set that this process uses. `BREG_ISA` can only narrow the choice, so no
/// setting runs an instruction that the host lacks.
static WIDEST: LazyLock<Isa> = LazyLock::new(|| {
    let asked = std::env::var("BREG_ISA").unwrap_or_default();
    let supported = Isa::supported();
    supported
        .iter()
        .copied()
        .find(|isa| isa.name() == asked)
        .unwrap_or(supported[supported.len() - 1])
});

thread_local! {
    static CEILING: Cell<Isa> = const { Cell::new(Isa::Avx512) };
}

impl Isa {
    /// The sets that this host can run, from narrowest to widest.
    pub fn supported() -> &'static [Isa] {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                return &[Isa::Portable, Isa::Avx2, Isa::Avx512];
            }
            return &[Isa::Portable, Isa::Avx2];
        }
        if cfg!(target_arch = "aarch64") {
            return &[Isa::Portable, Isa::Neon];
        }
        &[Isa::Portable]
    }

    /// The set in use on this thread. The host always supports it.
    #[inline]
    pub fn current() -> Isa {
        CEILING.get().min(*WIDEST)
    }

    /// Runs `work` with this thread held to this set or a narrower one.
    pub fn limit<T>(self, work: impl FnOnce() -> T) -> T {
        // A narrower set may be another architecture's, so the ceiling is one that the host has.
        let ceiling = Isa::supported().iter().rfind(|&&isa| isa <= self);
        let before = CEILING.replace(*ceiling.unwrap_or(&Isa::Portable));
        let result = work();
        CEILING.set(before);
        result
    }

    pub fn name(self) -> &'static str {
        match self {
            Isa::Portable => "portable",
            Isa::Neon => "neon",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
        }
    }
}
