//! The integrals of molecules.

#![no_main]

use eigensweep_io::Format;

libfuzzer_sys::fuzz_target!(|input: &[u8]| eigensweep_fuzz::read_particles(input, Format::Fcidump));
