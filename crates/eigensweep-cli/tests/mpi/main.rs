//! `solve --mpi` under Open MPI's `mpirun`, on this machine.

use std::f64::consts::PI;
use std::fs;
use std::process::Command;

use assert_cmd::cargo::cargo_bin;
use serde_json::Value;
use tempfile::TempDir;

/// Shared memory only, more ranks than cores, and an end to any deadlock.
const MPIRUN: &str = "--oversubscribe --allow-run-as-root --bind-to none --timeout 120 --quiet \
                      --mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1 \
                      --mca odls_base_sigkill_timeout 0";
const GRID: &str = "model:laplace2d:nx=30,ny=23";

struct Cluster(TempDir);

impl Cluster {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The exit status, the output and the messages. No ranks means no MPI.
    fn run(&self, ranks: usize, arguments: &str) -> (i32, String, String) {
        let program = cargo_bin!("eigensweep");
        let mut command = Command::new(if ranks == 0 { program } else { "mpirun".as_ref() });
        if ranks > 0 {
            command.args(MPIRUN.split_whitespace()).args(["-n", &ranks.to_string()]).arg(program);
        }
        command.args(arguments.split(' ')).args((ranks > 0).then_some("--mpi"));
        let output = command.current_dir(&self.0).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    #[track_caller]
    fn solve(&self, ranks: usize, arguments: &str) -> Value {
        let (status, output, messages) = self.run(ranks, &format!("solve {arguments} --json"));
        assert_eq!(status, 0, "{messages}");
        serde_json::from_str(&output).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[track_caller]
fn assert_value(result: &Value, expected: f64) {
    let found = result["eigenvalues"][0].as_f64().unwrap();
    assert!((found - expected).abs() < 1e-11, "{found} is not {expected}");
}

fn lowest(sides: &[usize]) -> f64 {
    sides.iter().map(|&side| 2.0 - 2.0 * (PI / (side + 1) as f64).cos()).sum()
}

#[test]
fn four_ranks_take_at_most_half_as_many_sweeps_again() {
    let cluster = Cluster::new();
    let ring = "model:heisenberg:sites=16";
    let by_products = cluster.solve(0, &format!("{ring} --method davidson"));
    for (model, value) in [
        (ring, by_products["eigenvalues"][0].as_f64().unwrap()),
        ("model:laplace3d:nx=50,ny=52,nz=54", lowest(&[50, 52, 54])),
    ] {
        let alone = cluster.solve(0, &format!("{model} --method sweep --threads 1"));
        for ranks in [1, 2, 4] {
            let shared = cluster.solve(ranks, &format!("{model} --threads 1"));
            assert_value(&shared, value);
            assert_eq!((&shared["n"], &shared["mpi"]["ranks"]), (&alone["n"], &ranks.into()));
            let sweeps = |result: &Value| result["sweeps"].as_f64().unwrap();
            assert!(sweeps(&shared) <= 1.5 * sweeps(&alone), "{model}: {shared} {alone}");
        }
    }
}

#[test]
fn slabs_of_a_grid_exchange_only_the_planes_between_them() {
    let cluster = Cluster::new();
    let bytes = |nz| {
        let solve = format!("solve model:laplace3d:nx=8,ny=8,nz={nz} --max-sweeps 2 --json");
        let result: Value = serde_json::from_str(&cluster.run(4, &solve).1).unwrap();
        result["mpi"]["bytes"].as_u64().unwrap()
    };
    let thin = bytes(40);
    assert!(thin > 0 && bytes(400) == thin);
}

#[test]
fn ranks_read_their_rows_of_each_kind_of_file() {
    let cluster = Cluster::new();
    for file in ["a.csr", "a.mtx.gz", "a.npz"] {
        assert_eq!(cluster.run(0, &format!("generate {GRID} -o {file}")).0, 0);
        let highest = cluster.solve(4, &format!("{file} --which largest"));
        assert_value(&highest, 8.0 - lowest(&[30, 23]));
    }
    // One triangle of a complex chain, with a real mass.
    let beside: String = (2..=300).map(|i| format!("{i} {} 0.6 0.8\n", i - 1)).collect();
    let banner = "%%MatrixMarket matrix coordinate complex hermitian\n300 300 299\n";
    fs::write(cluster.0.path().join("chain.mtx"), [banner, &beside].concat()).unwrap();
    let pencil = "chain.mtx --mass model:laplace2d:nx=300,ny=1";
    let dense = cluster.solve(0, &format!("{pencil} --method dense"));
    let shared = cluster.solve(2, &format!("{pencil} --threads 2"));
    assert_value(&shared, dense["eigenvalues"][0].as_f64().unwrap());
}

#[test]
fn the_vectors_of_all_ranks_land_in_one_file() {
    let cluster = Cluster::new();
    for file in ["x.npy", "x.mtx", "x.csv"] {
        cluster.solve(4, &format!("{GRID} -k 3 --tol 1e-11 --vectors {file}"));
        let again =
            cluster.solve(0, &format!("{GRID} -k 3 --guard 0 --method sweep --start {file}"));
        assert_eq!(again["sweeps"], 0, "{file}");
    }
    assert_eq!(cluster.read("x.csv").lines().count(), 30 * 23);
}

#[test]
fn a_checkpoint_passes_between_any_numbers_of_ranks() {
    let cluster = Cluster::new();
    let problem = format!("{GRID} -k 2 --method sweep --checkpoint state --checkpoint-every 0");
    for ranks in [4, 0] {
        assert_eq!(cluster.run(ranks, &format!("solve {problem} --max-sweeps 5")).0, 3);
    }
    let resumed = cluster.solve(2, &problem);
    assert_value(&resumed, lowest(&[30, 23]));
    assert_eq!(resumed["resumed_at"], 10);
}

#[test]
fn any_fault_ends_all_ranks_with_one_message() {
    let cluster = Cluster::new();
    let skew = "%%MatrixMarket matrix coordinate real skew-symmetric\n4 4 1\n4 1 1\n";
    fs::write(cluster.0.path().join("skew.mtx"), skew).unwrap();
    // Only the last rank reads the damaged part.
    cluster.run(0, "generate model:laplace2d:nx=500 -o damaged.csr");
    let mut bytes = fs::read(cluster.0.path().join("damaged.csr")).unwrap();
    let last_column = bytes.len() - 1000;
    bytes[last_column] ^= 1;
    fs::write(cluster.0.path().join("damaged.csr"), bytes).unwrap();
    std::os::unix::fs::symlink("/dev/full", cluster.0.path().join("full.csv")).unwrap();
    for (arguments, status, words) in [
        ("damaged.csr".into(), 2, "fails its checksum"),
        ("skew.mtx".into(), 2, "not symmetric"),
        ("model:biharmonic:n=3".into(), 2, "has 0 of 3 rows"),
        (format!("{GRID} --near 1"), 2, "near a point"),
        (format!("{GRID} --tolerance 1"), 2, "--tolerance"),
        (format!("{GRID} --vectors nowhere/x.npy"), 2, "nowhere"),
        ("model:laplace2d:nx=200 --max-sweeps 1 --vectors full.csv".into(), 1, "full.csv"),
    ] {
        let (found, _, messages) = cluster.run(4, &format!("solve {arguments}"));
        assert_eq!((found, messages.matches("error: ").count()), (status, 1), "{messages}");
        assert!(messages.contains(words), "{messages}");
    }
}

#[test]
fn a_process_of_another_mpis_launcher_refuses_to_solve_alone() {
    for (variable, processes, status) in
        [("PMI_SIZE", "4", 2), ("MV2_COMM_WORLD_SIZE", "2", 2), ("PMI_SIZE", "1", 0)]
    {
        let mut command = Command::new(cargo_bin!("eigensweep"));
        command.args(["solve", GRID, "--mpi"]).env(variable, processes);
        // Open MPI needs neither a daemon nor a network for one process.
        command.env("OMPI_MCA_ess_singleton_isolated", "1");
        let output =
            command.env("OMPI_MCA_pml", "ob1").env("OMPI_MCA_btl", "self").output().unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{messages}");
        assert_eq!(messages.contains(variable), status == 2, "{messages}");
        assert_eq!(output.stdout.is_empty(), status == 2);
    }
}

#[test]
fn ranks_match_a_mass_by_label_and_write_the_labels() {
    let cluster = Cluster::new();
    // Three unconnected springs. The mass lists its rows in another order.
    let write = |name, text| fs::write(cluster.0.path().join(name), text).unwrap();
    write("k", "3,1,3,1,8.\n5,1,5,1,6.\n9,2,9,2,9.\n");
    write("m", "9,2,9,2,1.\n5,1,5,1,3.\n3,1,3,1,2.\n");
    assert_value(&cluster.solve(2, "k --mass m --vectors x.csv"), 2.0);
    let text = cluster.read("x.csv");
    let labels: Vec<_> = text.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    assert_eq!(labels, ["node,dof", "3,1", "5,1", "9,2"]);
}

#[test]
fn ranks_find_the_levels_of_a_dot_with_their_spins() {
    let (cluster, dot) =
        (Cluster::new(), "model:dot:electrons=4,shells=5,lambda=2 -k 3 --threads 1");
    let (alone, shared) = (cluster.solve(0, dot), cluster.solve(2, dot));
    assert_value(&shared, alone["eigenvalues"][0].as_f64().unwrap());
    for state in 0..3 {
        let spin = |result: &Value| result["spin"][state].as_f64().unwrap();
        assert!((spin(&shared) - spin(&alone)).abs() < 1e-9);
    }
}
