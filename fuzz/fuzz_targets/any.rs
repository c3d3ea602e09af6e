//! Recognising a format, a compression and an encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| eigensweep_fuzz::read(input, None));
