//! The string notation: G divides, S is solid and W is empty.

use std::{
    fmt::{self, Write},
    str::FromStr,
};

use crate::{Grid, Tree, TreeError, store::NodeLink};

impl<const D: usize> Tree<bool, D> {
    /// Reads the notation on `grid`. `S` is a filled leaf, `W` an empty one, and `G(…)` holds a node's children in the
    /// order of [`Block::index`](crate::Block::index). Case and white space do not matter.
    ///
    /// [`FromStr`] does the same on the unit square or cube, at the least depth that holds the string.
    ///
    /// ```
    /// let tree: formwork_octree::Octree = "G(WWWWSG(WWWWWWSS)SS)".parse()?;
    /// assert_eq!((tree.volume(), tree.grid().depth()), (13.0 / 32.0, 2));
    /// assert_eq!(tree.to_string(), "G(WWWWSG(WWWWWWSS)SS)");
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn from_notation(grid: Grid<D>, text: &str) -> Result<Self, TreeError> {
        let depth = depth_of::<D>(text)?;
        if depth > grid.depth() as usize {
            return Err(TreeError::TooDeep { depth, most: grid.depth() });
        }
        // The grammar has been checked, so the letters alone give the nodes in depth-first order.
        let mut letters = text.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_uppercase());
        Self::from_blocks(grid, |_| match letters.next()? {
            b'G' => None,
            letter => Some(letter == b'S'),
        })
    }

    fn write_node(&self, node: NodeLink, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(filled) = node.value() {
            return f.write_char(if filled { 'S' } else { 'W' });
        }
        f.write_str("G(")?;
        for index in 0..1 << D {
            self.write_node(self.store.child(node, index), f)?;
        }
        f.write_char(')')
    }
}

/// Checks the grammar, and tells how deep the brackets go.
fn depth_of<const D: usize>(text: &str) -> Result<usize, TreeError> {
    let mut symbols = (1..).zip(text.chars()).filter(|(_, symbol)| !symbol.is_whitespace());
    let mut expect = |allowed: &[Option<char>], expected| {
        let next = symbols.next();
        let found = next.map(|(_, symbol)| symbol);
        let symbol = found.map(|symbol| symbol.to_ascii_uppercase());
        let position = || next.map_or_else(|| text.chars().count() + 1, |(position, _)| position);
        if allowed.contains(&symbol) {
            Ok(symbol)
        } else {
            Err(TreeError::Notation { position: position(), expected, found })
        }
    };
    // How many children each open node still lacks.
    let mut lacking = Vec::<u8>::new();
    let mut depth = 0;
    loop {
        if let Some(count) = lacking.last_mut() {
            *count -= 1;
        }
        if expect(&['G', 'S', 'W'].map(Some), "G, S or W")? == Some('G') {
            expect(&[Some('(')], "'('")?;
            lacking.push(1 << D);
            depth = depth.max(lacking.len());
        }
        while lacking.pop_if(|count| *count == 0).is_some() {
            expect(&[Some(')')], "')'")?;
        }
        if lacking.is_empty() {
            return expect(&[None], "the end").map(|_| depth);
        }
    }
}

impl<const D: usize> FromStr for Tree<bool, D> {
    type Err = TreeError;

    fn from_str(text: &str) -> Result<Self, TreeError> {
        let depth = Grid::<D>::cells_at(depth_of::<D>(text)?)?.ilog2();
        Self::from_notation(Grid::new([0.0; D], 1.0, depth)?, text)
    }
}

/// The notation that [`Tree::from_notation`] reads.
impl<const D: usize> fmt::Display for Tree<bool, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_node(self.root, f)
    }
}
