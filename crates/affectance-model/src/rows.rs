//! Compressed rows: many short lists in one allocation. The whole workspace uses this one type.

use std::ops::Range;

/// A list of `T` for each of a run of indices, stored end to end. It holds under 2³² items.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rows<T> {
    /// Where each row starts, and then where the last one ends.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<T> Rows<T> {
    /// No rows yet, and room for `items` in all.
    pub fn with_capacity(items: usize) -> Self {
        Self { starts: vec![0], items: Vec::with_capacity(items) }
    }

    /// Adds an item to the row that [`end_row`](Self::end_row) will close.
    #[inline]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Closes the row of the items pushed since the last one, and gives it.
    #[inline]
    pub fn end_row(&mut self) -> &mut [T] {
        let start = self.starts[self.row_count()] as usize;
        self.starts.push(self.items.len() as u32);
        &mut self.items[start..]
    }

    /// Appends a whole row.
    pub fn push_row(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.end_row();
    }

    /// The number of closed rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// All rows, end to end.
    #[inline]
    pub fn all(&self) -> &[T] {
        &self.items
    }

    /// Where `row` lies in [`all`](Self::all).
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// The items of `row`.
    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.items[self.range(row)]
    }

    /// The items of a run of rows. Rows past the last are empty.
    pub fn span(&self, rows: Range<usize>) -> &[T] {
        let start = |row: usize| self.starts[row.min(self.row_count())] as usize;
        &self.items[start(rows.start)..start(rows.end.max(rows.start))]
    }

    /// Each item with its row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, &T)> + Clone {
        (0..self.row_count()).flat_map(|row| self.row(row).iter().map(move |item| (row, item)))
    }
}

impl<T: Copy + Default> Rows<T> {
    /// `row_count` rows of these (row, item) pairs. Each row keeps the order that they come in.
    pub fn grouped(row_count: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut rows = Self::default();
        rows.regroup(row_count, entries);
        rows
    }

    /// [`grouped`](Self::grouped), in the memory of these rows: a counting sort.
    pub fn regroup(&mut self, row_count: usize, entries: impl Iterator<Item = (usize, T)> + Clone) {
        let Self { starts, items } = self;
        starts.clear();
        starts.resize(row_count + 1, 0);
        entries.clone().for_each(|(row, _)| starts[row + 1] += 1);
        // The entry after a row's own becomes its cursor, which filling moves from start to end.
        let mut total = 0;
        for cursor in &mut starts[1..] {
            total += std::mem::replace(cursor, total);
        }
        items.resize(total as usize, T::default());
        entries.for_each(|(row, item)| {
            items[starts[row + 1] as usize] = item;
            starts[row + 1] += 1;
        });
    }
}

impl<T: Copy + Ord> Rows<T> {
    /// Sorts each row and drops its repeats.
    pub fn sort_and_dedup(&mut self) {
        let Self { starts, items } = self;
        let (mut start, mut kept) = (0, 0);
        for bound in &mut starts[1..] {
            let end = *bound as usize;
            items[start..end].sort_unstable();
            for index in start..end {
                if index == start || items[index] != items[kept - 1] {
                    items[kept] = items[index];
                    kept += 1;
                }
            }
            (start, *bound) = (end, kept as u32);
        }
        items.truncate(kept);
        items.shrink_to_fit();
    }
}
