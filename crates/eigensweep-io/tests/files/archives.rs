//! Archives and compressions. `table.zst` is `4,1\n1,3\n`, packed by `zstd`.

use eigensweep_io::ErrorKind::{Ambiguous, Malformed, TooLarge};

use crate::*;

type Members<'a> = [(&'a [u8], &'a [u8])];

const TABLE: &[u8] = b"4,1\n1,3\n";
const ZSTD: &[u8] = include_bytes!("table.zst");

fn table() -> Table {
    real(&[[4.0, 1.0], [1.0, 3.0]])
}

fn tar(members: &Members) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, data) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(data.len() as u64);
        archive.append_data(&mut header, str::from_utf8(name).unwrap(), data).unwrap();
    }
    archive.into_inner().unwrap()
}

fn both(members: &Members) -> [Vec<u8>; 2] {
    [gzip(tar(members)), zip::stored(members)]
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packed = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

#[test]
fn the_one_matrix_is_found_among_other_files() {
    let members: &Members = &[
        (b"README.txt", b"1 2\n3 4\n"),
        (b"b.txt", b"1\n2\n"),
        (b"graph/a.csv.gz", &gzip(TABLE)),
        (b"__MACOSX/._a.csv", b"\0\x05\x16\x07"),
    ];
    for archive in both(members) {
        assert_eq!(read(&archive), table());
        assert!(notes(&archive).contains("read `graph/a.csv.gz` from the archive"));
    }
}

#[test]
fn the_file_that_is_called_as_its_folder_comes_first() {
    let other = b"9,9\n9,9\n";
    for archive in both(&[(b"k/k_M.mtx", other), (b"k/k.mtx", TABLE), (b"k/k_Z.mtx", other)]) {
        assert_eq!(read(&archive), table());
        assert_eq!(read_with(&archive, "name=k_M.mtx"), real(&[[9.0; 2]; 2]));
    }
}

#[test]
fn one_of_several_files_needs_its_name() {
    let octave = octave::sample() + &octave::sample().replace("name: A", "name: B");
    for archive in both(&[(b"a.csv", TABLE), (b"b.txt", octave.as_bytes())]) {
        assert_refused(&archive, Ambiguous, "`a.csv`, `b.txt`; name one");
        assert_eq!(read_with(&archive, "name=a.csv"), table());
        assert_eq!(read_with(&archive, "name=b.txt:B"), real(&GENERAL));
        assert!(load(&archive, "name=c").unwrap_err().cause().contains("it has `a.csv`, `b.txt`"));
    }
}

#[test]
fn joined_streams_are_read_to_the_end_and_checked() {
    for (packed, name, checksum) in [(bzip2(TABLE), "bzip2", 10), (ZSTD.into(), "zstd", 20)] {
        assert_eq!(read(&packed), table());
        assert_eq!(read_vectors(packed.repeat(2)), [table(), table()].concat());
        let cut = &packed[..packed.len() - 2];
        assert_refused(cut, Malformed, &format!("the {name} data is truncated"));
        let mut changed = packed;
        changed[checksum] ^= 1;
        assert_refused(changed, Malformed, &format!("the {name} data is damaged"));
    }
}

#[test]
fn a_cut_tar_archive_is_refused() {
    assert_refused(&tar(&[(b"a.csv", TABLE)])[..516], Malformed, "truncated");
}

#[test]
fn archives_nest_only_so_deep() {
    let nested = |depth| (0..depth).fold(TABLE.to_vec(), |inner, _| tar(&[(b"a", &inner)]));
    assert_eq!(read(nested(3)), table());
    assert_refused(nested(4), TooLarge, "nested beyond the limit of 3");
}

#[test]
fn a_small_file_cannot_unpack_without_end() {
    let zeros = gzip(gzip(vec![0; 1 << 20]).repeat(400));
    let file = [gzip(gzip(tar(&[(b"a.csv", TABLE)]))), zeros].concat();
    assert_refused(file, TooLarge, "it unpacks beyond the limit, 256 MiB plus 1032 times its size");
}

#[test]
fn a_gzip_file_of_blank_lines_or_comments_is_refused_early() {
    let banner = "%%MatrixMarket matrix coordinate real general\n";
    for filler in ["\n", "% 1\n"].map(|line| gzip(line.repeat((1 << 20) / line.len())).repeat(40)) {
        for start in ["", banner, &format!("{banner}2 2 1\n")] {
            let file = [gzip(start), filler.clone()].concat();
            assert_refused(file, TooLarge, "go on beyond the limit of 32 MiB");
        }
    }
}
