//! The memory of the machine. A register holds one value for each event of a block.

use std::cell::Cell;

use super::tape::Register;

/// The numbers in a register. With AVX-512 that is 512 events in 4 kB, so that the registers in use
/// fit the first-level cache.
pub(super) const DEPTH: usize = 16;

/// Registers of one type. Cells let a result take the place of an operand.
pub(super) struct File<'a, T> {
    pub cells: &'a [Cell<T>],
    /// Where the long registers start, after the uniform ones.
    pub first: usize,
    pub depth: usize,
}

/// A register. All entries of a uniform one are its first.
#[derive(Clone, Copy)]
pub(super) struct Window<'a, T> {
    pub cells: &'a [Cell<T>; DEPTH],
    mask: usize,
}

impl<'a, T: Copy> File<'a, T> {
    #[inline(always)]
    pub fn storage(value: T, uniform: usize, long: usize, depth: usize) -> Vec<Cell<T>> {
        vec![Cell::new(value); uniform + long * depth + DEPTH]
    }

    #[inline(always)]
    pub fn at(&self, register: Register) -> Window<'a, T> {
        let (start, mask) = match register.is_uniform {
            true => (register.index, 0),
            false => (self.first + register.index * self.depth, DEPTH - 1),
        };
        let cells = self.cells[start..]
            .first_chunk()
            .expect("files end in spare cells");
        Window { cells, mask }
    }

    #[inline(always)]
    pub fn long(&self, index: usize) -> Window<'a, T> {
        self.at(Register {
            index,
            is_uniform: false,
        })
    }
}

impl<T: Copy> Window<'_, T> {
    #[inline(always)]
    pub fn get(self, entry: usize) -> T {
        self.cells[entry & self.mask & (DEPTH - 1)].get()
    }

    #[inline(always)]
    pub fn set(self, entry: usize, value: T) {
        self.cells[entry & (DEPTH - 1)].set(value);
    }
}
