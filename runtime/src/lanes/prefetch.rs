//! Asks for memory before it is needed.
//!
//! A long formula keeps the processor from running ahead to the next events' loads. Without this,
//! columns from memory take the time of the formula plus that of the memory, not the larger of the two.

/// The bytes that one request brings.
const LINE: usize = 64;

/// Requests `count` entries from `start` on. They may lie past the end: a request reads nothing.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn prefetch<T>(column: &[T], start: usize, count: usize) {
    let first = column.as_ptr().wrapping_add(start).cast::<i8>();
    for line in 0..(count * size_of::<T>()).div_ceil(LINE) {
        request(first.wrapping_add(line * LINE));
    }
}

#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(debug_assertions), inline(always))]
fn request(address: *const i8) {
    fearless_simd::kernel!(
        #[inline(always)]
        fn on_sse2(sse2: Sse2, address: *const i8) {
            use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(address);
        }
    );
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        on_sse2(sse2, address);
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn request(_: *const i8) {}
