//! Scratch columns, whose memory each thread pools for reuse.

use crate::Column;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// The most allocations that a thread's pool keeps. At `KEPT_COLUMNS` each, they come to 1 MB.
const KEPT_ALLOCATIONS: usize = 64;
/// The most columns in an allocation that the pool keeps.
const KEPT_COLUMNS: usize = 16;

thread_local! {
    static POOL: RefCell<Vec<Vec<Column>>> = const { RefCell::new(Vec::new()) };
}

/// Zeroed columns from the thread's pool. Allocating aligned columns afresh would take a tenth of
/// the time of a small fit.
#[derive(Debug)]
pub struct Scratch(Vec<Column>);

impl Scratch {
    pub fn new(count: usize) -> Scratch {
        let take = |pool: &RefCell<Vec<Vec<Column>>>| {
            let mut pool = pool.borrow_mut();
            let place = pool
                .iter()
                .rposition(|allocation| allocation.len() == count)?;
            Some(pool.swap_remove(place))
        };
        match POOL.try_with(take) {
            Ok(Some(mut columns)) => {
                for column in &mut columns {
                    column.fill(0.0);
                }
                Scratch(columns)
            }
            _ => Scratch(Column::zeros(count)),
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if !(1..=KEPT_COLUMNS).contains(&self.0.len()) {
            return;
        }
        let keep = |pool: &RefCell<Vec<Vec<Column>>>| {
            let mut pool = pool.borrow_mut();
            if pool.len() == KEPT_ALLOCATIONS {
                pool.remove(0);
            }
            pool.push(std::mem::take(&mut self.0));
        };
        // If the thread is ending, its pool is gone and the columns are simply freed.
        _ = POOL.try_with(keep);
    }
}

impl Deref for Scratch {
    type Target = [Column];

    #[inline]
    fn deref(&self) -> &[Column] {
        &self.0
    }
}

impl DerefMut for Scratch {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Column] {
        &mut self.0
    }
}

impl<'a> IntoIterator for &'a Scratch {
    type Item = &'a Column;
    type IntoIter = std::slice::Iter<'a, Column>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a> IntoIterator for &'a mut Scratch {
    type Item = &'a mut Column;
    type IntoIter = std::slice::IterMut<'a, Column>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_is_used_again_but_nothing_in_it_is() {
        let mut first = Scratch::new(3);
        first.fill(Column::ONE);
        let place = first.as_ptr();
        drop(first);
        let second = Scratch::new(3);
        assert_eq!(second.as_ptr(), place);
        assert!(second.iter().all(|column| **column == *Column::ZERO));
    }

    #[test]
    fn a_thread_keeps_little() {
        let counts = (0..10 * KEPT_ALLOCATIONS).map(|k| k % (2 * KEPT_COLUMNS));
        drop(counts.map(Scratch::new).collect::<Vec<_>>());
        let kept: usize = POOL.with_borrow(|pool| pool.iter().map(Vec::len).sum());
        assert!((1..=KEPT_ALLOCATIONS * KEPT_COLUMNS).contains(&kept));
    }
}
