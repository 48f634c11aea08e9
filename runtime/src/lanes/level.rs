//! The choice of vector instructions at run time.

use std::fmt;

use fearless_simd::{Level, Simd};

use super::{Number, Pair, Vector};

/// A set of vector instructions that columns of events can be weighed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VectorLevel {
    /// One event at a time, on any processor.
    Scalar,
    /// Two events an instruction, on 64-bit Arm.
    Neon,
    /// Four events an instruction, on x86 with AVX2 and FMA.
    Avx2,
    /// Eight events an instruction, on x86 with the AVX-512 of Ice Lake, Zen 4 or later.
    Avx512,
}

impl VectorLevel {
    const SLOWEST_FIRST: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];

    /// The fastest level of this processor. The processor is asked only once.
    #[inline]
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Scalar)
    }

    /// The levels of this processor, slowest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> + Clone {
        Self::SLOWEST_FIRST
            .into_iter()
            .filter(|level| level.is_available())
    }

    #[inline]
    fn is_available(self) -> bool {
        match self {
            Self::Scalar => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().is_some(),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().is_some(),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().is_some(),
            _ => false,
        }
    }
}

impl fmt::Display for VectorLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scalar => "scalar",
            Self::Neon => "NEON",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
        })
    }
}

/// Work that can be done with any kind of [`Number`].
pub trait Job {
    /// What the work gives.
    type Output;

    /// How many vectors are worked on in step: 1, 2 or 4.
    const INTERLEAVE: usize;

    /// Does the work. Mark it `#[cfg_attr(not(debug_assertions), inline(always))]`.
    fn run<N: Number>(self, token: N::Token) -> Self::Output;
}

/// Runs a job at a level, or one event at a time if the processor lacks that level.
#[inline]
pub fn dispatch<J: Job>(level: VectorLevel, job: J) -> J::Output {
    match level {
        #[cfg(target_arch = "aarch64")]
        VectorLevel::Neon if let Some(simd) = Level::new().as_neon() => on_vectors(simd, job),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        VectorLevel::Avx2 if let Some(simd) = Level::new().as_avx2() => on_vectors(simd, job),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        VectorLevel::Avx512 if let Some(simd) = Level::new().as_avx512() => on_vectors(simd, job),
        _ => on_scalars(job),
    }
}

/// Out of line, so that callers on the vector path do not pay for its stack frame.
#[inline(never)]
fn on_scalars<J: Job>(job: J) -> J::Output {
    job.run::<f64>(())
}

#[inline]
fn on_vectors<S: Simd, J: Job>(simd: S, job: J) -> J::Output {
    const { assert!(matches!(J::INTERLEAVE, 1 | 2 | 4)) };
    simd.vectorize(
        #[inline(always)]
        || {
            // No code is generated behind a constant condition that is false.
            if const { J::INTERLEAVE == 1 } {
                job.run::<Vector<S>>(simd)
            } else if const { J::INTERLEAVE == 2 } {
                job.run::<Pair<Vector<S>>>(simd)
            } else {
                job.run::<Pair<Pair<Vector<S>>>>(simd)
            }
        },
    )
}
