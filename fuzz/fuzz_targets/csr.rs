//! The mapped `.csr` format, whole and in shares. The checksum is added here, since a mutated file
//! would fail it first.

#![no_main]

use eigensweep_io::{Options, Share, read_matrix, read_share};

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let mut checksum = flate2::Crc::new();
    checksum.update(body);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [body, &checksum.sum().to_le_bytes()].concat()).unwrap();

    let mut options = Options::default();
    (options.format, options.threads) = (Some(eigensweep_io::Format::Csr), Some(1));
    eigensweep_fuzz::check(read_matrix(&file, &options));
    for share in (0..3).filter_map(|index| Share::new(index, 3)) {
        let Ok(read) = read_share(&file, &options, share) else { continue };
        let (strip, order) = (&read.contents, read.contents.order());
        let mut entries = share.rows(order).flat_map(|i| strip.row(i));
        assert!(entries.all(|(j, value)| j < order && value.is_finite()));
    }
});
