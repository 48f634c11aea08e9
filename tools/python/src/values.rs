//! Numpy arrays of any number type, read in place.

use std::ops::Range;

use numpy::prelude::*;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use unprescale::csv::Cell;
use unprescale::{TableErrorKind, VarColumn};

/// The index of a value that does not fit its column, and why.
pub type Fault = (usize, TableErrorKind);

macro_rules! number_types {
    ($($variant:ident $type:ty),*) => {
        /// Keeps an array borrowed.
        pub enum Borrowed<'py> {
            Bool(PyReadonlyArray1<'py, u8>),
            $($variant(PyReadonlyArray1<'py, $type>),)*
        }

        /// The values of a contiguous array, which need no interpreter lock.
        #[derive(Clone, Copy)]
        pub enum Values<'a> {
            /// Numpy takes any byte but 0 for true, so these are not `bool`s.
            Bool(&'a [u8]),
            $($variant(&'a [$type]),)*
        }

        impl<'py> Borrowed<'py> {
            pub fn new(array: &Bound<'py, PyAny>) -> PyResult<Self> {
                if array.is_instance_of::<PyArray1<bool>>() {
                    let (view, bytes) = (intern!(array.py(), "view"), numpy::dtype::<u8>(array.py()));
                    return Ok(Self::Bool(array.call_method1(view, (bytes,))?.extract()?));
                }
                $(if let Ok(array) = array.cast::<PyArray1<$type>>() {
                    return Ok(Self::$variant(array.try_readonly()?));
                })*
                Err(PyTypeError::new_err("expected a flat array of numbers"))
            }

            pub fn values(&self) -> PyResult<Values<'_>> {
                Ok(match self {
                    Self::Bool(array) => Values::Bool(array.as_slice()?),
                    $(Self::$variant(array) => Values::$variant(array.as_slice()?),)*
                })
            }
        }

        impl Values<'_> {
            pub fn len(self) -> usize {
                match self {
                    Self::Bool(values) => values.len(),
                    $(Self::$variant(values) => values.len(),)*
                }
            }

            pub fn slice(self, range: Range<usize>) -> Self {
                match self {
                    Self::Bool(values) => Self::Bool(&values[range]),
                    $(Self::$variant(values) => Self::$variant(&values[range]),)*
                }
            }

            /// Replaces `out` by what `convert` makes of each value.
            fn map_into<T>(self, out: &mut Vec<T>, mut convert: impl FnMut(f64) -> T) {
                out.clear();
                match self {
                    Self::Bool(values) => out.extend(values.iter().map(|&x| convert(f64::from(x != 0)))),
                    $(Self::$variant(values) => out.extend(values.iter().map(|&x| convert(x as f64))),)*
                }
            }
        }
    };
}

number_types!(F64 f64, F32 f32, U32 u32, I64 i64, I32 i32, U64 u64, U8 u8, I8 i8, U16 u16, I16 i16);

impl<'a> Values<'a> {
    /// The values of a var.
    pub fn numbers(self, scratch: &'a mut Vec<f64>) -> VarColumn<'a> {
        match self {
            Self::F64(values) => values.into(),
            Self::F32(values) => values.into(),
            _ => {
                self.map_into(scratch, |x| x);
                VarColumn::F64(scratch)
            }
        }
    }

    /// The values as bytes that are 0 for a clear bit. NaN is one too, or else a fault.
    pub fn bits(
        self,
        is_false_if_missing: bool,
        scratch: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], Fault> {
        if let Self::Bool(bits) = self {
            return Ok(bits);
        }
        let is_bit = |x: f64| (x == 0.0) | (x == 1.0) | (is_false_if_missing & x.is_nan());
        let mut valid = true;
        self.map_into(scratch, |x| {
            valid &= is_bit(x);
            u8::from(x == 1.0)
        });
        if !valid {
            self.check(|x| (!is_bit(x)).then_some(TableErrorKind::NotABit))?;
        }
        Ok(scratch)
    }

    /// The values as numbers of runs or blocks.
    pub fn wholes(self, scratch: &'a mut Vec<u32>) -> Result<&'a [u32], Fault> {
        if let Self::U32(wholes) = self {
            return Ok(wholes);
        }
        let mut valid = true;
        self.map_into(scratch, |x| {
            Cell::whole_of(x).unwrap_or_else(|_| {
                valid = false;
                0
            })
        });
        if !valid {
            self.check(|x| Cell::whole_of(x).err())?;
        }
        Ok(scratch)
    }

    /// One value.
    pub fn get(self, index: usize) -> f64 {
        let mut value = Vec::new();
        self.slice(index..index + 1).map_into(&mut value, |x| x);
        value[0]
    }

    /// Finds the first fault. NaN stands for a missing value.
    fn check(self, fault: impl Fn(f64) -> Option<TableErrorKind>) -> Result<(), Fault> {
        let fault_at = |index| {
            let value = self.get(index);
            let kind = fault(value)?;
            Some((
                index,
                if value.is_nan() {
                    TableErrorKind::EmptyCell
                } else {
                    kind
                },
            ))
        };
        (0..self.len()).find_map(fault_at).map_or(Ok(()), Err)
    }
}
