//! Model matrices from physics and numerical analysis.
