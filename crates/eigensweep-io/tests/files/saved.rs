//! Every text format, as people save it.

use eigensweep_io::ErrorKind::{Malformed, Unsupported};

use crate::*;

fn texts() -> Vec<String> {
    let tables = [tables::sample(","), tables::sample("\t"), triplets::sample("i j a", 1)];
    let named = [octave::sample(), structures::abaqus(), structures::nastran()];
    [market::sample(), boeing::sample()].into_iter().chain(tables).chain(named).collect()
}

/// A file of every format, each of which holds [`GENERAL`].
pub fn samples() -> Vec<Vec<u8>> {
    let texts = texts().into_iter().map(String::into_bytes);
    texts
        .chain([numpy::sample(), petsc::sample()])
        .chain(scipy::samples())
        .chain(matlab::samples())
        .collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn each_way_of_saving_gives_the_clean_files_matrix() {
    let matrices = texts().into_iter().map(|text| (text, real(&GENERAL)));
    let graphs = graphs::samples().into_iter().map(|text| (text, real(&graphs::ADJACENCY)));
    for (text, expected) in matrices.chain(graphs) {
        let marked = format!("\u{feff}{text}");
        for file in [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            [b"% caf\xe9\n", text.as_bytes()].concat(),
            marked.into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\r\r\n").into(),
            text.replace('\n', " \t\n\n").into(),
            text.replace('-', "\u{2212}").into(),
            text.replace(' ', "\u{a0}").into(),
            text.to_uppercase().into(),
            text.to_lowercase().into(),
            text.trim_end().into(),
            format!("\n\n{text}\x1a").into(),
        ] {
            assert_eq!(read(&file), expected, "{}", String::from_utf8_lossy(&file));
        }
    }
}

#[test]
fn every_format_may_be_gzipped_once_twice_or_in_pieces() {
    for file in samples() {
        let (head, tail) = file.split_at(file.len() / 2);
        for packed in [gzip(&file), gzip(gzip(&file)), [gzip(head), gzip(tail)].concat()] {
            assert_eq!(read(packed), real(&GENERAL));
        }
    }
}

#[test]
fn a_gzip_file_that_is_cut_or_changed_is_refused() {
    for file in samples() {
        let mut packed = gzip(&file);
        let checksum = packed.len() - 8;
        assert_refused(&packed[..checksum], Malformed, "the gzip data is truncated");
        packed[checksum] ^= 1;
        assert_refused(packed, Malformed, "the gzip data is damaged");
    }
}

#[test]
fn a_file_of_another_kind_is_told_what_it_is() {
    assert_refused("", Malformed, "empty");
    for (file, words) in [
        (&b"\x89HDF\r\n"[..], "HDF5"),
        (&gzip("Octave-1-L"), "-v7 or -text"),
        (b"\x7fELF\x02\x01\0\0\0\0", "binary"),
    ] {
        assert_refused(file, Unsupported, words);
    }
}

#[test]
fn a_named_format_overrules_the_content() {
    for format in ["mtx", "hb", "npy", "npz", "mat", "octave", "petsc", "abaqus", "dmig", "metis"] {
        let error = load(tables::sample(","), &format!("format={format}")).unwrap_err();
        assert_eq!(error.kind(), Malformed, "{error}");
    }
}

#[test]
fn a_file_of_only_a_byte_order_mark_ends_on_line_1() {
    assert_eq!(load(b"\xfe\xff", "format=hb").unwrap_err().line(), Some(1));
}

#[test]
fn text_from_a_file_is_quoted_short_and_escaped() {
    let word = format!("\x1b[2J{}", "x".repeat(1000));
    let message = load(format!("1,2\n3,{word}\n"), "").unwrap_err().to_string();
    assert!(message.contains(r"`\u{1b}[2Jxxx") && message.len() < 100, "{message}");
}
