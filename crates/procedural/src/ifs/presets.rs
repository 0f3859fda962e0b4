//! The classic systems.

use std::array::from_fn;

use super::{Contraction, Ifs};

/// Maps that scale by `ratio` toward each of `centers`.
fn toward<const D: usize>(ratio: f64, centers: impl IntoIterator<Item = [f64; D]>) -> Ifs<D> {
    let rows = from_fn(|i| from_fn(|j| if i == j { ratio } else { 0.0 }));
    let maps = centers.into_iter().map(|center| Contraction::known(rows, center.map(|x| x * (1.0 - ratio))));
    Ifs::evenly_weighted(maps.collect())
}

impl Ifs<2> {
    /// The Koch curve from (0, 0) to (1, 0), with its peak toward +y.
    pub fn koch() -> Self {
        let third = 1.0 / 3.0;
        let sixth = 1.0 / 6.0;
        let rise = 3f64.sqrt() / 6.0;
        Self::evenly_weighted(vec![
            Contraction::known([[third, 0.0], [0.0, third]], [0.0, 0.0]),
            Contraction::known([[sixth, -rise], [rise, sixth]], [third, 0.0]),
            Contraction::known([[sixth, rise], [-rise, sixth]], [0.5, rise]),
            Contraction::known([[third, 0.0], [0.0, third]], [2.0 * third, 0.0]),
        ])
    }

    /// The Sierpinski triangle with the corners (0, 0), (1, 0) and (1/2, √3/2).
    pub fn sierpinski_triangle() -> Self {
        toward(0.5, [[0.0, 0.0], [1.0, 0.0], [0.5, 0.75f64.sqrt()]])
    }

    /// Barnsley's fern, which grows from the origin to y = 10. His map for the stem is flat. This one keeps a fiftieth
    /// of the width, so that it can place a solid.
    pub fn fern() -> Self {
        let maps = vec![
            Contraction::known([[0.02, 0.0], [0.0, 0.16]], [0.0, 0.0]),
            Contraction::known([[0.85, 0.04], [-0.04, 0.85]], [0.0, 1.6]),
            Contraction::known([[0.2, -0.26], [0.23, 0.22]], [0.0, 1.6]),
            Contraction::known([[-0.15, 0.28], [0.26, 0.24]], [0.0, 0.44]),
        ];
        Self { maps, weights: vec![0.01, 0.85, 0.07, 0.07] }
    }
}

impl Ifs<3> {
    /// The Sierpinski tetrahedron on the corners (±1/2, ±1/2, ±1/2) that have an even number of minus signs.
    pub fn sierpinski_tetrahedron() -> Self {
        toward(0.5, [[0.5, 0.5, 0.5], [0.5, -0.5, -0.5], [-0.5, 0.5, -0.5], [-0.5, -0.5, 0.5]])
    }

    /// The Menger sponge in the cube of side 1 around the origin.
    pub fn menger() -> Self {
        let cells = (0..27).map(|i| [i % 3, i / 3 % 3, i / 9].map(|step| f64::from(step - 1) / 2.0));
        toward(1.0 / 3.0, cells.filter(|cell| cell.iter().filter(|&&x| x == 0.0).count() < 2))
    }
}
