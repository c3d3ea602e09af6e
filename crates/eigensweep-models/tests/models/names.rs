use eigensweep::operator::RowBuffer;
use eigensweep_models::{KINDS, Model};

#[test]
fn every_model_has_defaults_and_reads_its_own_name() {
    for kind in KINDS {
        let name = kind.name.parse::<Model>().unwrap().to_string();
        assert_eq!(name.matches('=').count(), kind.parameters.len());
        assert_eq!(name.parse::<Model>().unwrap().to_string(), name);
    }
}

#[test]
fn parameters_come_in_any_order_case_and_notation() {
    for (text, name) in [
        ("Pairing: A=1e-30, n=2e7,", "pairing:n=20000000,l=400,a=1e-30"),
        ("laplace3d:nx=5,nz=2", "laplace3d:nx=5,ny=5,nz=2"),
    ] {
        assert_eq!(text.parse::<Model>().unwrap().to_string(), name);
    }
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, cause) in [
        ("laplace:nx=3", "did you mean laplace2d or laplace3d?"),
        ("hubard", "did you mean hubbard?"),
        ("", "the models are laplace2d, "),
        ("heisenberg:site=4", "did you mean sites?"),
        ("biharmonic:20", "such as n=20"),
        ("biharmonic:n=2,n=3", "twice"),
        ("biharmonic:n=2.5", "whole number"),
        ("biharmonic:n=0", "from 1 to"),
        ("pairing:n=1e10", "to 4294967295"),
        ("pairing:a=nan", "finite"),
        ("pairing:a=1e308", "too large"),
        ("laplace3d:nx=2000", "too large"),
        ("heisenberg:sites=7", "even"),
        ("hubbard:sites=20", "to 18"),
    ] {
        let message = text.parse::<Model>().unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn the_largest_models_give_a_last_row_that_mirrors_its_column() {
    for (text, order) in [
        ("heisenberg:sites=34", 2_333_606_220),
        ("hubbard:sites=18", 48_620 * 48_620),
        ("anderson:l=1625", 1625usize.pow(3)),
        ("laplace2d:nx=65535,ny=65537", u32::MAX as usize),
    ] {
        let matrix = text.parse::<Model>().unwrap().into_generator();
        let row = |i| matrix.row(i, &mut RowBuffer::new()).entries().collect::<Vec<_>>();
        assert_eq!(matrix.dim(), order);
        assert!(row(order - 1).len() >= 3);
        for (j, value) in row(order - 1) {
            assert!(row(j).contains(&(order - 1, value)), "{text}: column {j}");
        }
    }
}

#[test]
fn the_stated_size_bounds_the_stored_matrix_closely() {
    for text in
        ["laplace3d:nx=12", "biharmonic", "anderson:l=5", "heisenberg:sites=12", "hubbard:sites=6"]
    {
        let model: Model = text.parse().unwrap();
        let stated = model.stored_bytes().unwrap() as f64;
        let matrix = model.into_matrix().unwrap();
        let stored = (8 * matrix.dim() + 12 * matrix.as_csr().unwrap().values().len()) as f64;
        assert!(stored <= stated && stated <= 1.2 * stored, "{text}: {stated} for {stored}");
    }
}
