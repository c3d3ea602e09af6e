//! METIS graphs, the edge lists of collections, and Laplacians.

use eigensweep_io::ErrorKind::{Ambiguous, Malformed};

use crate::*;

/// A triangle of the vertices 1, 2 and 3, with a tail from 3 through 4 to 5.
const EDGES: &str = "2 1\n3 1\n3 2\n4 3\n5 4\n";
const METIS: &str = "% a triangle with a tail\n5 5\n2 3\n3 1\n1 2 4\n3 5\n4\n";
pub const ADJACENCY: [[f64; 5]; 5] = [
    [0.0, 1.0, 1.0, 0.0, 0.0],
    [1.0, 0.0, 1.0, 0.0, 0.0],
    [1.0, 1.0, 0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0, 0.0, 1.0],
    [0.0, 0.0, 0.0, 1.0, 0.0],
];
const BANNER: &str = "%MatrixMarket matrix coordinate pattern symmetric\n";

/// Each of these holds [`ADJACENCY`].
pub fn samples() -> Vec<String> {
    let above = ["5 5 5\n", "5 5\n", "% 5 5 5\n", ""];
    let lists =
        above.into_iter().flat_map(|sizes| [BANNER, ""].map(|b| [b, sizes, EDGES].concat()));
    lists.chain([format!("% sym unweighted\n{EDGES}"), METIS.into()]).collect()
}

#[test]
fn an_edge_list_may_have_any_banner_and_line_of_sizes() {
    for text in samples() {
        assert_eq!(read(&text), real(&ADJACENCY), "{text}");
    }
    assert_eq!(read(format!("{BANNER}% 7 7 5\n{EDGES}")).len(), 7);
    assert_refused(format!("{BANNER}% 5 5 6\n{EDGES}"), Malformed, "truncated");
    assert_refused(format!("5 5 6\n{EDGES}"), Malformed, "line 1: it declares 6 edges");
    assert_refused(format!("% bip unweighted\n{EDGES}"), Ambiguous, "bipartite");
}

#[test]
fn a_blank_line_of_metis_is_a_vertex_without_neighbours() {
    let expected = real(&[[0.0, 0.0, 1.0, 0.0], [0.0; 4], [1.0, 0.0, 0.0, 0.0], [0.0; 4]]);
    for text in ["4 1\n3\n\n1\n\n", "4 1\n3\n% not a vertex\n \n1"] {
        assert_eq!(read(text), expected);
    }
}

#[test]
fn the_sizes_and_weights_of_vertices_are_no_entries() {
    let path = |a, b| real(&[[0.0, a, 0.0], [a, 0.0, b], [0.0, b, 0.0]]);
    for (text, expected) in [
        ("3 2 1\n2 0.5\n1 0.5 3 7\n2 7\n", path(0.5, 7.0)),
        ("3 2 10\n3 2\n2 1 3\n1 2\n", path(1.0, 1.0)),
        ("3 2 111 2\n1 1 3 2 5\n1 2 2 1 5 3 7\n1 3 1 2 7\n", path(5.0, 7.0)),
    ] {
        assert_eq!(read(text), expected);
    }
}

#[test]
fn a_fault_of_a_metis_graph_is_named_with_its_line() {
    for (from, to, words) in [
        ("3 5\n4\n", "3 5\n", "line 6: vertex 4 lists vertex 5, which does not list it"),
        ("5 5\n", "5 6\n", "line 2: the header declares 6 edges, and there are 5"),
        ("3 5\n", "3 6\n", "line 6: vertex 6 is outside"),
    ] {
        assert_refused(METIS.replace(from, to), Malformed, words);
    }
}

/// Twelve messages round a ring of three, each with these further cells.
fn messages(cells: impl Fn(u64) -> String) -> String {
    (0..12).map(|k| format!("{},{},{}\n", k % 3, (k + 1) % 3, cells(k))).collect()
}

fn ring(weight: f64) -> Table {
    real(&[[0.0, weight, 0.0], [0.0, 0.0, weight], [weight, 0.0, 0.0]])
}

#[test]
fn a_column_of_times_is_neither_a_weight_nor_an_imaginary_part() {
    let unix = |k| 1_082_040_961 + 977 * k;
    for (text, weight) in [
        (messages(|k| unix(k).to_string()), 4.0),
        (messages(|k| (1000 * unix(7 * k % 12)).to_string()), 4.0),
        (messages(|k| (500 * k).to_string()), 4.0),
        (messages(|k| format!("-2,{}.5", unix(k))), -8.0),
        (format!("source,target,timestamp,weight\n{}", messages(|_| "1,3".into())), 12.0),
    ] {
        assert_eq!(read(&text), ring(weight), "{text}");
        assert!(notes(&text).contains("was taken as times"), "{text}");
    }
}

#[test]
fn a_doubtful_column_stays_values_and_the_option_decides() {
    let text = messages(|k| (k + 1).to_string());
    assert_eq!(read(&text)[0][1].re, 1.0 + 4.0 + 7.0 + 10.0);
    assert!(notes(&text).contains("if it holds times, use --times yes"));
    assert_eq!(read_with(text, "times=yes"), ring(4.0));
    let text = messages(|k| (500 * k).to_string());
    assert_eq!(read_with(text, "times=no")[0][1].re, 500.0 * (3.0 + 6.0 + 9.0));
}

#[test]
fn the_laplacians_of_a_star_ignore_loops_and_isolate_a_lone_vertex() {
    let star = market::file("coordinate real symmetric", "4 4 3/2 1 9/3 1 16/1 1 7");
    let plain =
        [[25.0, -9.0, -16.0, 0.0], [-9.0, 9.0, 0.0, 0.0], [-16.0, 0.0, 16.0, 0.0], [0.0; 4]];
    assert_eq!(read_with(&star, "laplacian=plain"), real(&plain));
    let normalized =
        [[1.0, -0.6, -0.8, 0.0], [-0.6, 1.0, 0.0, 0.0], [-0.8, 0.0, 1.0, 0.0], [0.0; 4]];
    assert_eq!(read_with(&star, "laplacian=normalised"), real(&normalized));
}

#[test]
fn a_laplacian_needs_an_undirected_graph() {
    let graph = |entries| market::file("coordinate real general", entries);
    let spring = |k: f64| real(&[[k.abs(), -k], [-k, k.abs()]]);
    assert_eq!(read_with(graph("2 2 1/1 2 3"), "laplacian=plain"), spring(3.0));
    assert_eq!(read_with(graph("2 2 2/1 2 -3/2 1 -3"), "laplacian=plain"), spring(-3.0));
    let directed = graph("2 2 2/1 2 3/2 1 4");
    assert_eq!(load(&directed, "laplacian=plain").unwrap_err().kind(), Ambiguous);
    assert_eq!(read_with(&directed, "laplacian=plain triangles=mirror"), spring(7.0));
}
