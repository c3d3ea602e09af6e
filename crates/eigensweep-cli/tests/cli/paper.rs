//! `eigensweep paper`.

use crate::Desk;

/// The cells of the row that starts with `name`, after that.
fn row<'a>(output: &'a str, name: &str) -> Vec<&'a str> {
    let line = output.lines().find_map(|line| line.strip_prefix(name));
    line.unwrap_or_else(|| panic!("no `{name}` in {output}")).split_whitespace().collect()
}

/// The counts are those of a direct transcription of the paper.
#[test]
fn the_figure_has_the_loops_of_the_published_algorithm() {
    let desk = Desk::new();
    let outcome = desk.run("paper --only laplace --out figures/new").exits(0);
    for (name, loops) in [("1 state ", "366"), ("5 states", "67"), ("20 states", "19")] {
        assert_eq!(row(&outcome.output, &format!("relax, {name}"))[2], loops);
    }
    assert!(!outcome.output.contains("Pairing"));
    let figure = desk.read("figures/new/paper-laplace.svg");
    assert!(figure.contains("Lanczos") && figure.contains("relax, 20 states"));
}

#[test]
fn a_folder_that_cannot_be_made_is_refused() {
    let desk = Desk::new();
    desk.write("taken", "");
    desk.run("paper --out taken").exits(2).says("taken");
}
