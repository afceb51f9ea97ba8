//! The best few of many, without an allocator.

/// Up to `MOST` items with their scores, the highest first. Of equal scores, the one offered first stays ahead.
pub(crate) struct Ranking<T, const MOST: usize> {
    items: [(u64, T); MOST],
    count: usize,
    limit: usize,
}

impl<T: Copy + Default, const MOST: usize> Ranking<T, MOST> {
    /// It keeps `limit` items, or `MOST` if that is less.
    #[inline]
    pub(crate) fn new(limit: usize) -> Self {
        Self { items: [Default::default(); MOST], count: 0, limit: limit.min(MOST) }
    }

    #[inline]
    pub(crate) fn offer(&mut self, score: u64, item: T) {
        let mut place = self.count;
        self.count += usize::from(self.count < self.limit);
        while place > 0 && self.items[place - 1].0 < score {
            if place < self.count {
                self.items[place] = self.items[place - 1];
            }
            place -= 1;
        }
        if place < self.count {
            self.items[place] = (score, item);
        }
    }

    #[inline]
    pub(crate) fn best(&self) -> &[(u64, T)] {
        &self.items[..self.count]
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.count = 0;
    }
}
