//! The arrays of SciPy's sparse formats. They are packed here, since a mutated archive would fail
//! its checksums first.
//!
//! After the options, the input is a run of `name`, a line feed, an array, and `<end>`.

#![no_main]

#[path = "../../crates/eigensweep-io/tests/files/zip.rs"]
mod zip;

use eigensweep_io::Format;

const END: &[u8] = b"<end>";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((options, mut rest)) = input.split_at_checked(4) else { return };
    let mut members = Vec::new();
    while let Some(length) = rest.windows(END.len()).position(|window| window == END) {
        let (member, after) = rest.split_at(length);
        if let Some(name) = member.iter().position(|&byte| byte == b'\n') {
            members.push((&member[..name], &member[name + 1..]));
        }
        rest = &after[END.len()..];
    }
    eigensweep_fuzz::read(&[options, &zip::stored(&members)].concat(), Some(Format::Npz));
});
