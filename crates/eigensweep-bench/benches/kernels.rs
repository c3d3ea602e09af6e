//! The kernels that a solve spends its time in, on one thread.

use criterion::{BenchmarkId, Criterion, Throughput};
use eigensweep_bench::{Cube, filled};
use eigensweep_kernels::{Element, Isa, SWEEP_WIDTHS};

const SIDE: usize = 64;
const ORDER: usize = SIDE * SIDE * SIDE;
const PANEL_ROWS: usize = 128;

fn sparse(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sparse");
    let [plain, coded] = [false, true].map(|uniform| Cube::new(SIDE, uniform));
    for width in SWEEP_WIDTHS {
        group.throughput(Throughput::Elements((plain.splitting.entries() * width) as u64));
        let [rhs, mut between, mut y] = [(); 3].map(|()| filled(ORDER * width, 1.0));
        for (name, cube) in [("plain sweep", &plain), ("coded sweep", &coded)] {
            group.bench_function(BenchmarkId::new(name, width), |bencher| {
                bencher.iter(|| cube.sweep(&rhs, &mut between, &mut y));
            });
        }
        let [x, mut y] = [(); 2].map(|()| filled(ORDER * width, 1.0));
        let (kernels, diagonal) = (f64::kernels(), filled(ORDER, 6.0));
        group.bench_function(BenchmarkId::new("plain product", width), |bencher| {
            let product = kernels.sparse_product;
            bencher
                .iter(|| product(Isa::best(), &plain.matrix, 0..ORDER, 1.0, (&x, width), &mut y));
        });
        group.bench_function(BenchmarkId::new("coded product", width), |bencher| {
            let (product, matrix) = (kernels.split_product, (&coded.splitting, &diagonal[..]));
            bencher.iter(|| product(Isa::best(), matrix, 0..ORDER, (&x, width), &mut y));
        });
    }
}

fn dense(criterion: &mut Criterion) {
    let (mut group, kernels) = (criterion.benchmark_group("dense"), f64::kernels());
    for width in [1, 8, 40] {
        group.throughput(Throughput::Elements((PANEL_ROWS * width * width) as u64));
        let (x, mut y) = (filled(PANEL_ROWS * width, 0.5), filled(PANEL_ROWS * width, 0.25));
        let mut small = filled(width * width, 0.125);
        group.bench_function(BenchmarkId::new("combine", width), |bencher| {
            bencher
                .iter(|| (kernels.combine)(Isa::best(), &[(&x, width)], &small, (&mut y, width)));
        });
        group.bench_function(BenchmarkId::new("gram", width), |bencher| {
            bencher.iter(|| (kernels.gram)(Isa::best(), (&x, width), (&y, width), &mut small));
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    sparse(&mut criterion);
    dense(&mut criterion);
    criterion.final_summary();
}
