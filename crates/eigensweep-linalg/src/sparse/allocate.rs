//! Allocations that report a lack of memory, where those of `Vec` would abort the process.

use eigensweep_kernels::with_capacity;

use super::Fault;

/// Makes room for `more` elements.
pub(super) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), Fault> {
    vector.try_reserve(more).map_err(|_| Fault::Memory)
}

/// An empty vector with room for `capacity` elements.
pub(super) fn with_room<T>(capacity: usize) -> Result<Vec<T>, Fault> {
    let mut vector = Vec::new();
    reserve(&mut vector, capacity).map(|()| vector)
}

/// Checks that `count` elements can be allocated, on behalf of code that would abort otherwise.
pub(super) fn probe<T>(count: usize) -> Result<(), Fault> {
    with_room::<T>(count).map(|vector| drop(std::hint::black_box(vector)))
}

/// Like [`with_room`], on huge pages. Room that is never written takes no memory.
pub(super) fn on_huge_pages<T>(capacity: usize) -> Result<Vec<T>, Fault> {
    probe::<T>(capacity).map(|()| with_capacity(capacity))
}

/// Makes scratch at least `length` long. Its contents are arbitrary afterwards.
pub(super) fn lengthen<T: Clone + Default>(
    scratch: &mut Vec<T>,
    length: usize,
) -> Result<(), Fault> {
    if scratch.len() < length {
        // The old one is released first.
        *scratch = Vec::new();
        *scratch = filled(T::default(), length)?;
    }
    Ok(())
}

/// `length` copies of a value.
pub(super) fn filled<T: Clone>(value: T, length: usize) -> Result<Vec<T>, Fault> {
    let mut vector = with_room(length)?;
    vector.resize(length, value);
    Ok(vector)
}

/// The items of an iterator that knows an upper bound on their number.
pub(super) fn collect<T>(items: impl Iterator<Item = T>) -> Result<Vec<T>, Fault> {
    let mut vector = with_room(items.size_hint().1.ok_or(Fault::Memory)?)?;
    vector.extend(items);
    Ok(vector)
}

/// Lists of varying length in one allocation.
pub(super) struct Lists<T> {
    /// Where each list starts in `items`, and where the last one ends.
    pub offsets: Vec<usize>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Deals pairs of a list's number and an item into `count` lists, and keeps their order.
    pub fn group<I>(count: usize, pairs: impl Fn() -> I) -> Result<Self, Fault>
    where
        I: Iterator<Item = (usize, T)>,
    {
        let mut offsets = filled(0, count + 2)?;
        pairs().for_each(|(list, _)| offsets[list + 2] += 1);
        (2..count + 2).for_each(|list| offsets[list] += offsets[list - 1]);
        let mut items = filled(T::default(), offsets[count + 1])?;
        pairs().for_each(|(list, item)| {
            items[offsets[list + 1]] = item;
            offsets[list + 1] += 1;
        });
        offsets.pop();
        Ok(Self { offsets, items })
    }

    pub fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.offsets[list]..self.offsets[list + 1]]
    }

    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        &mut self.items[self.offsets[list]..self.offsets[list + 1]]
    }
}
