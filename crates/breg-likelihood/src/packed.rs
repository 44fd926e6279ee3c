//! Indices into packed symmetric matrices and arrays.

/// The place of an unordered pair in the list (0, 0), (0, 1), (1, 1), (0, 2), ...
#[inline(always)]
pub const fn pair(a: usize, b: usize) -> usize {
    if a <= b {
        b * (b + 1) / 2 + a
    } else {
        a * (a + 1) / 2 + b
    }
}

/// The place of an unordered triple, in a list that is sorted by the largest first, as pairs are.
#[inline(always)]
pub fn triple(a: usize, b: usize, c: usize) -> usize {
    let (least, largest) = (a.min(b).min(c), a.max(b).max(c));
    largest * (largest + 1) * (largest + 2) / 6 + pair(least, a + b + c - least - largest)
}

/// The triples below `count`, in the order of [`triple`].
pub fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..count).flat_map(|c| pairs(c + 1).map(move |(a, b)| [a, b, c]))
}

/// The pairs below `count`, in the order of [`pair`].
#[inline(always)]
pub fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|b| (0..=b).map(move |a| (a, b)))
}
