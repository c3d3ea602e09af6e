//! The interactions of NuShellX and BIGSTICK. The file of orbits comes first, up to a form feed.

#![no_main]

use eigensweep_io::Format;

libfuzzer_sys::fuzz_target!(|input: &[u8]| eigensweep_fuzz::read_particles(input, Format::Int));
