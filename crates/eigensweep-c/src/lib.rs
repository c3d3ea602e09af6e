//! The C interface of eigensweep. `include/eigensweep.h` documents every function, and says what
//! makes a call safe.
//!
//! Handles cross the boundary as `Option<&T>` and `Option<Box<T>>`, so a null pointer is `None`.
//! Arrays cross as raw pointers, and become slices only in [`memory`].

#![allow(unsafe_code)]

mod callback;
mod codes;
mod matrix;
mod memory;
mod options;
mod result;
mod setters;
mod solve;
mod status;
