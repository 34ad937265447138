//! The judges' weights. `tests/weights/fit.py` writes them.
#![allow(clippy::approx_constant)]

pub(super) mod candidate;
pub(super) mod look;
