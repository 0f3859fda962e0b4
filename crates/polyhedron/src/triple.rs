//! `array::map` for three items. The standard one is often not inlined, which costs a tenth of the mesher's time.

/// An array of three items.
pub trait Triple<T> {
    /// Applies `f` to each item.
    fn each<U>(self, f: impl FnMut(T) -> U) -> [U; 3];
}

impl<T> Triple<T> for [T; 3] {
    #[inline(always)]
    fn each<U>(self, mut f: impl FnMut(T) -> U) -> [U; 3] {
        let [a, b, c] = self;
        [f(a), f(b), f(c)]
    }
}
