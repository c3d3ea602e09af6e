//! The tuned loop.
