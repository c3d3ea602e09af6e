//! A ZIP writer that shares nothing with the one under test.

/// An archive of these names and contents, uncompressed and without the 64-bit extensions.
pub fn stored(members: &[(&[u8], &[u8])]) -> Vec<u8> {
    let (mut archive, mut directory) = (Vec::new(), Vec::new());
    let long = |number: usize| (number as u32).to_le_bytes();
    let short = |number: usize| (number as u16).to_le_bytes();
    for (name, data) in members {
        let mut checksum = flate2::Crc::new();
        checksum.update(data);
        let (checksum, size) = (checksum.sum().to_le_bytes(), long(data.len()));
        // The version, then zeros for the flags, the method and the time.
        let start = [20, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let shared = [&start[..], &checksum, &size, &size, &short(name.len()), &[0; 2]].concat();
        let offset = long(archive.len());
        directory.extend([&b"PK\x01\x02\x14\0"[..], &shared, &[0; 10], &offset, name].concat());
        archive.extend([&b"PK\x03\x04"[..], &shared, name, data].concat());
    }
    let (count, size, offset) = (short(members.len()), long(directory.len()), long(archive.len()));
    let end = [&b"PK\x05\x06\0\0\0\0"[..], &count, &count, &size, &offset, &[0; 2]].concat();
    [archive, directory, end].concat()
}
