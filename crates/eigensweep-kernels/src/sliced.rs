//! A copy of a sparse matrix in slices of four rows: the SELL-C-sigma format of Kreutzer, Hager,
//! Wellein, Fehske and Bishop (2014).
//!
//! A product with compressed rows and few vectors waits for each row's chain of additions, and
//! mispredicts where the row ends. Here the rows of a window are sorted by length and multiplied four at
//! a time, so the chains overlap and nearly every slice is as long as the one before.

#![allow(unsafe_code)]

use std::cmp::Reverse;
use std::ops::Range;

use crate::entry::{CODED_INDICES, CODES, Coded, Dictionary, Entry};
use crate::isa::{Isa, Kernel, add_multiple, for_each_tile, keep_rolled};
use crate::panel::tile;
use crate::{Element, Sparse, with_capacity};

/// The rows that are sorted together. A product with a part of a window costs as much as the whole.
pub const WINDOW: usize = 256;
/// The rows of a slice.
const LANES: usize = 4;
/// The plain sum of this many like terms is within about 16 epsilons. Longer rows are summed in runs,
/// and those by Kahan's compensated summation.
pub const LONGEST_RUN: usize = 256;
/// A row takes a slice to itself if sharing one would pad another row with more zeros than this.
const MOST_PADDING: u32 = 24;

/// One entry for each lane of a slice. A lane that has run out holds a zero in column 0.
trait Step<T>: Copy {
    fn entry(&self, lane: usize, table: &[T; CODES]) -> (usize, T);
}

impl<T: Element> Step<T> for [Coded; LANES] {
    #[inline(always)]
    fn entry(&self, lane: usize, table: &[T; CODES]) -> (usize, T) {
        let entry = read_alone(&self[lane]);
        (Entry::<T>::index(entry), entry.value(table))
    }
}

impl<T: Element> Step<T> for ([u32; LANES], [T; LANES]) {
    #[inline(always)]
    fn entry(&self, lane: usize, _: &[T; CODES]) -> (usize, T) {
        (read_alone(&self.0[lane]) as usize, self.1[lane])
    }
}

/// A load that the compiler cannot merge with its neighbours. It would go on to gather the lanes' entries
/// of `x` in one instruction, which takes three times as long.
#[inline(always)]
fn read_alone<I: Copy>(index: &I) -> I {
    // SAFETY: it is a valid reference.
    unsafe { std::ptr::read_volatile(index) }
}

enum Steps<T> {
    Coded(Vec<[Coded; LANES]>),
    Plain(Vec<([u32; LANES], [T; LANES])>),
}

#[derive(Clone, Copy)]
struct Slice {
    steps: u32,
    /// The row of each lane, within the window. A row that all lanes share is their sum.
    rows: [u8; LANES],
}

impl Slice {
    #[inline(always)]
    fn is_one_row(self) -> bool {
        self.rows[0] == self.rows[LANES - 1]
    }
}

/// A matrix that is laid out for products with few vectors. Every column is below `width`.
pub struct Sliced<T> {
    height: usize,
    width: usize,
    /// The first slice and the first step of each window, and then their numbers.
    windows: Vec<(usize, usize)>,
    slices: Vec<Slice>,
    steps: Steps<T>,
    /// The values behind the codes.
    table: Box<[T; CODES]>,
    /// The diagonal of a square matrix stands apart, since it alone may have many different values. It
    /// is empty if it is zero.
    diagonal: Vec<T>,
}

/// Where a row's next entry goes, counted in lanes, and how far on the one after it.
#[derive(Clone, Copy, Default)]
struct Place {
    next: usize,
    stride: usize,
}

impl<T: Element> Sliced<T> {
    /// A copy of `matrix`.
    pub fn new(matrix: &Sparse<T>) -> Self {
        Self::of::<false>(matrix)
    }

    /// The conjugate transpose of `matrix`, whose height must fit in 32 bits.
    pub fn adjoint(matrix: &Sparse<T>) -> Self {
        assert!(u32::try_from(matrix.height()).is_ok());
        Self::of::<true>(matrix)
    }

    /// About the most bytes that a copy takes while it is made.
    pub fn most_bytes(matrix: &Sparse<T>) -> usize {
        let of_entry = size_of::<u32>() + size_of::<T>();
        let of_row = 2 * of_entry + size_of::<Place>();
        matrix.parts().1.len() * of_entry + matrix.height().max(matrix.width()) * of_row
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The number of entries beside the diagonal, with the padding.
    pub fn entries(&self) -> usize {
        self.windows.last().map_or(0, |end| LANES * end.1)
    }

    fn of<const ADJOINT: bool>(matrix: &Sparse<T>) -> Self {
        let (height, width) = oriented::<ADJOINT>(matrix.height(), matrix.width());
        let (mut lengths, mut diagonal) = (vec![0u32; height], Vec::new());
        let is_square = height == width;
        for_each_entry::<T, ADJOINT>(matrix, |i, j, value| {
            if is_square && i == j {
                if diagonal.is_empty() {
                    diagonal.resize(height, T::ZERO);
                }
                diagonal[i] = value;
            } else {
                lengths[i] += 1;
            }
            Some(())
        });
        let (mut windows, mut slices, mut count) = (Vec::new(), Vec::new(), 0);
        for lengths in lengths.chunks(WINDOW) {
            windows.push((slices.len(), count));
            count += cut_window(lengths, &mut slices);
        }
        windows.push((slices.len(), count));
        drop(lengths);
        let (steps, table) = (Steps::Plain(Vec::new()), Box::new([T::ZERO; CODES]));
        let mut sliced = Self { height, width, windows, slices, steps, table, diagonal };

        let mut dictionary = Dictionary::new();
        let zero = dictionary.encode(0, T::ZERO).filter(|_| width <= CODED_INDICES);
        let coded = zero.and_then(|zero| {
            sliced.fill::<_, ADJOINT>(matrix, [zero; LANES], |step, lane, j, value| {
                dictionary.encode(j, value).map(|entry| step[lane] = entry)
            })
        });
        sliced.table[..dictionary.values.len()].copy_from_slice(&dictionary.values);
        let plain = || {
            let zeros = ([0; LANES], [T::ZERO; LANES]);
            sliced.fill::<_, ADJOINT>(matrix, zeros, |step, lane, j, value| {
                (step.0[lane], step.1[lane]) = (j as u32, value);
                Some(())
            })
        };
        sliced.steps =
            coded.map(Steps::Coded).or_else(|| plain().map(Steps::Plain)).expect("any value fits");
        sliced
    }

    /// The steps, unless `set(step, lane, column, value)` fails. They are laid down as the entries reach
    /// them, so an early failure costs little.
    fn fill<S: Copy, const ADJOINT: bool>(
        &self,
        matrix: &Sparse<T>,
        zeros: S,
        mut set: impl FnMut(&mut S, usize, usize, T) -> Option<()>,
    ) -> Option<Vec<S>> {
        let mut steps = with_capacity(self.entries() / LANES);
        // The entries of the matrix itself come window by window, and those of its adjoint in any order.
        let (mut places, mut laid) = (Vec::<Place>::new(), 0..0);
        let is_square = self.height == self.width;
        for_each_entry::<T, ADJOINT>(matrix, |i, j, value| {
            if i >= laid.end {
                let own =
                    if ADJOINT { 0..self.windows.len() - 1 } else { i / WINDOW..i / WINDOW + 1 };
                steps.resize(self.windows[own.end].1, zeros);
                laid = own.start * WINDOW..own.end * WINDOW;
                places.resize(laid.len(), Place::default());
                own.zip(places.chunks_mut(WINDOW)).for_each(|(at, own)| self.place_rows(at, own));
            }
            if is_square && i == j {
                return Some(());
            }
            let place = &mut places[i - laid.start];
            let at =
                std::mem::replace(place, Place { next: place.next + place.stride, ..*place }).next;
            set(&mut steps[at / LANES], at % LANES, j, value)
        })?;
        Some(steps)
    }

    /// Sets the places of the first entries of a window's rows.
    fn place_rows(&self, window: usize, places: &mut [Place]) {
        let [(first, mut step), (end, _)] = [window, window + 1].map(|at| self.windows[at]);
        for slice in &self.slices[first..end] {
            let stride = if slice.is_one_row() { 1 } else { LANES };
            for (lane, &row) in slice.rows.iter().enumerate().take(stride) {
                places[usize::from(row)] = Place { next: step * LANES + lane, stride };
            }
            step += slice.steps as usize;
        }
    }
}

#[inline(always)]
fn oriented<const ADJOINT: bool>(row: usize, column: usize) -> (usize, usize) {
    if ADJOINT { (column, row) } else { (row, column) }
}

/// Calls `each(row, column, value)` with the entries of a matrix or of its adjoint, until it fails.
#[inline(always)]
fn for_each_entry<T: Element, const ADJOINT: bool>(
    matrix: &Sparse<T>,
    mut each: impl FnMut(usize, usize, T) -> Option<()>,
) -> Option<()> {
    for row in 0..matrix.height() {
        let (columns, values) = matrix.row(row);
        for (&column, &value) in columns.iter().zip(values) {
            let (i, j) = oriented::<ADJOINT>(row, column as usize);
            each(i, j, if ADJOINT { value.conj() } else { value })?;
        }
    }
    Some(())
}

/// Appends the slices of a window whose rows have these lengths, and returns their steps.
fn cut_window(lengths: &[u32], slices: &mut Vec<Slice>) -> usize {
    let mut order: Vec<u8> = (0..=u8::MAX).take(lengths.len()).collect();
    let length = |row: u8| lengths[usize::from(row)];
    order.sort_by_key(|&row| Reverse(length(row)));
    let (mut rest, mut count) = (&order[..], 0);
    while let [first, ..] = *rest {
        let longest = length(first);
        let shared = rest.first_chunk::<LANES>().filter(|rows| {
            longest as usize <= LONGEST_RUN && longest - length(rows[LANES - 1]) <= MOST_PADDING
        });
        let alone = Slice { steps: longest.div_ceil(LANES as u32), rows: [first; LANES] };
        let slice = shared.map_or(alone, |&rows| Slice { steps: longest, rows });
        rest = &rest[shared.map_or(1, |_| LANES)..];
        count += slice.steps as usize;
        slices.push(slice);
    }
    count
}

pub(crate) fn sliced_product<T: Element>(
    isa: Isa,
    matrix: &Sliced<T>,
    rows: Range<usize>,
    factor: f64,
    (x, width): (&[T], usize),
    out: &mut [T],
) {
    assert!(matrix.width.checked_mul(width).is_some_and(|needed| x.len() >= needed));
    assert!(rows.end <= matrix.height && Some(out.len()) == rows.len().checked_mul(width));
    let factor = T::Real::from_f64(factor);
    let multiply = |windows: Range<usize>, out: &mut [T]| match &matrix.steps {
        Steps::Coded(steps) => isa.run(Product { matrix, steps, windows, factor, x, width, out }),
        Steps::Plain(steps) => isa.run(Product { matrix, steps, windows, factor, x, width, out }),
    };
    let (mut out, mut start) = (out, rows.start);
    while start < rows.end {
        let (window, skipped) = (start / WINDOW, start % WINDOW);
        let whole = if rows.end == matrix.height { rows.end } else { rows.end - rows.end % WINDOW };
        let is_whole = skipped == 0 && start < whole;
        let end = if is_whole { whole } else { rows.end.min((window + 1) * WINDOW) };
        let own = out.split_off_mut(..(end - start) * width).expect("the length was checked");
        if is_whole {
            multiply(window..end.div_ceil(WINDOW), own);
        } else {
            let mut all = vec![T::ZERO; WINDOW * width];
            multiply(window..window + 1, &mut all);
            own.copy_from_slice(&all[skipped * width..][..own.len()]);
        }
        start = end;
    }
}

/// `out` has all the rows of these windows.
struct Product<'a, T: Element, S> {
    matrix: &'a Sliced<T>,
    steps: &'a [S],
    windows: Range<usize>,
    factor: T::Real,
    x: &'a [T],
    width: usize,
    out: &'a mut [T],
}

impl<T: Element, S: Step<T>> Kernel for Product<'_, T, S> {
    type Output = ();

    #[inline(always)]
    fn run<const FUSED: bool>(mut self, register: usize) {
        for window in self.windows.clone() {
            // A constant width saves a multiplication per entry.
            match self.width {
                1 => self.tile::<1, FUSED>(window, 1, 0),
                2 => self.tile::<2, FUSED>(window, 2, 0),
                4 => self.tile::<4, FUSED>(window, 4, 0),
                width => for_each_tile!(
                    width,
                    2 * register / size_of::<T>(),
                    |first, W| self.tile::<W, FUSED>(window, width, first),
                    [8, 4, 2, 1]
                ),
            }
        }
    }
}

impl<T: Element, S: Step<T>> Product<'_, T, S> {
    /// The columns `first..first + W` of the product, in one window.
    #[inline(always)]
    fn tile<const W: usize, const FUSED: bool>(
        &mut self,
        window: usize,
        width: usize,
        first: usize,
    ) {
        let Self { matrix: Sliced { windows, slices, table, diagonal, .. }, x, factor, .. } = *self;
        let (mut rest, top, table) = (&self.steps[windows[window].1..], window * WINDOW, &**table);
        let diagonal = diagonal.get(top..).unwrap_or_default();
        let out = self.out[(window - self.windows.start) * WINDOW * width..].as_mut_ptr();
        // SAFETY: `x` has a row for every column, as `Sparse` checked them, and for every row of a matrix
        // with a diagonal. The tile lies within its width.
        let row_of_x = |j: usize| unsafe { tile::<T, W>(x, j * width + first) };
        macro_rules! lane_sums {
            ($steps:expr) => {{
                let mut sums = [[T::ZERO; W]; LANES];
                for step in $steps {
                    for (lane, sum) in sums.iter_mut().enumerate() {
                        let (j, value) = step.entry(lane, table);
                        add_multiple::<T, W, FUSED>(sum, value, row_of_x(j));
                    }
                    keep_rolled();
                }
                sums
            }};
        }
        macro_rules! store {
            ($row:expr, $sum:expr) => {{
                let (row, mut sum): (usize, [T; W]) = (usize::from($row), $sum);
                if let Some(&entry) = diagonal.get(row) {
                    add_multiple::<T, W, FUSED>(&mut sum, entry, row_of_x(top + row));
                }
                sum.iter_mut().for_each(|sum| *sum = sum.mul_real(factor));
                // SAFETY: `out` has all the rows of the window, and the tile lies within its width.
                unsafe { *out.add(row * width + first).cast() = sum };
            }};
        }
        for slice in &slices[windows[window].0..windows[window + 1].0] {
            let steps;
            (steps, rest) = rest.split_at(slice.steps as usize);
            if !slice.is_one_row() {
                let [a, b, c, d] = lane_sums!(steps);
                store!(slice.rows[0], a);
                store!(slice.rows[1], b);
                store!(slice.rows[2], c);
                store!(slice.rows[3], d);
                continue;
            }
            let (mut total, mut lost) = ([T::ZERO; W], [T::ZERO; W]);
            for run in steps.chunks(LONGEST_RUN) {
                // Passing through memory keeps the sum of the lanes from dictating how they are vectorised.
                let [a, b, c, d] = std::hint::black_box(lane_sums!(run));
                for w in 0..W {
                    let term = lost[w] + ((a[w] + b[w]) + (c[w] + d[w]));
                    let next = total[w] + term;
                    (total[w], lost[w]) = (next, term - (next - total[w]));
                }
            }
            store!(slice.rows[0], total);
        }
    }
}
