use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use eigensweep::{Block, Csr, FromRows};
use eigensweep_io::{check_matrix_output, check_vectors_output, write_matrix, write_vectors};
use tempfile::tempdir;

use crate::*;

#[test]
fn the_text_formats_are_laid_out_as_others_expect() {
    let folder = tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let text = |name| fs::read_to_string(path(name)).unwrap();
    let matrix = Csr::from_triplets(2, [(1, 0, 0.1), (0, 0, -2.0)]).unwrap();
    write_matrix(path("a.MTX"), &matrix).unwrap();
    assert_eq!(text("a.MTX"), market::file("coordinate real general", "2 2 2/1 1 -2/2 1 0.1"));

    let vectors = Block::from_fn(2, 2, |i, j| Complex64::new(i as f64, 0.5 - j as f64)).unwrap();
    ["x.mtx", "x.csv"].iter().for_each(|name| write_vectors(path(name), &vectors).unwrap());
    assert_eq!(
        text("x.mtx"),
        market::file("array complex general", "2 2/0 0.5/1 0.5/0 -0.5/1 -0.5")
    );
    assert_eq!(text("x.csv"), "0+0.5j,0-0.5j\n1+0.5j,1-0.5j\n");
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_other() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.npz");
    fs::write(&path, "old").unwrap();
    let failing = FromRows::new::<f64>(9, |i, _| assert!(i < 5, "the matrix gives out"));
    assert!(catch_unwind(AssertUnwindSafe(|| write_matrix(&path, &failing))).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_check_finds_what_would_fail_and_changes_nothing() {
    let folder = tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("folder.npy")).unwrap();
    check_vectors_output(path("x.csv.gz")).unwrap();
    for name in ["absent/x.npy", "folder.npy"] {
        assert_eq!(check_vectors_output(path(name)).unwrap_err().kind(), ErrorKind::Path);
    }
    assert_eq!(check_matrix_output(path("a.csv")).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_and_the_permissions_survive_a_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("file", &link).unwrap();
    eigensweep_io::write_bytes(&link, b"new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&file).unwrap(), "new");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}
