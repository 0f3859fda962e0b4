//! Random points with the same density all over a surface.

use formwork_core::{ParameterError, ParametricSurface, Random, parameter};

use super::Site;

/// The points in a cell of average area, at most. Each cell gets its exact share, so small cells leave smaller holes.
const PER_CELL: usize = 8;

/// The cells in a block: a square of 8 by 8.
const BLOCK_CELLS: usize = 64;

/// About `count` points in blocks. Each block is a small piece of the surface, in an order that keeps neighbours together.
pub(super) fn by_area(surface: &dyn ParametricSurface, count: usize) -> Result<Vec<Vec<Site>>, ParameterError> {
    let domain = surface.domain();
    parameter::each("the width of domain", domain.map(|range| range.width()), parameter::positive)?;
    // A power of two puts lines on the edges of superquadrics, which are at eighths of a turn.
    let side = (count / PER_CELL).isqrt().next_power_of_two().max(64);
    let site = |at: [f64; 2]| {
        Site::checked(surface, [0, 1].map(|i| domain[i].low() + domain[i].width() * (at[i] / side as f64)))
    };
    let mut corners = Vec::with_capacity((side + 1).pow(2));
    for j in 0..=side {
        for i in 0..=side {
            corners.push(site([i as f64, j as f64])?.point);
        }
    }
    let corner = |i: usize, j: usize| corners[j * (side + 1) + i];
    let area = |[i, j]: [usize; 2]| {
        let rising = corner(i + 1, j + 1) - corner(i, j);
        let falling = corner(i, j + 1) - corner(i + 1, j);
        rising.cross(&falling).norm() / 2.0
    };
    let cells = (0..side * side).map(morton_cell);
    let total: f64 = cells.clone().map(area).sum();
    if !(total > 0.0 && total.is_finite()) {
        return Err(ParameterError::new("the area of the surface", total, "positive and finite"));
    }

    let mut random = Random::new(0);
    let mut blocks = vec![Vec::new(); side * side / BLOCK_CELLS];
    let mut due = 0.5;
    for (code, cell) in cells.enumerate() {
        due += area(cell) / total * count as f64;
        while due >= 1.0 {
            blocks[code / BLOCK_CELLS].push(site(cell.map(|low| low as f64 + random.uniform()))?);
            due -= 1.0;
        }
    }
    Ok(blocks)
}

/// The cell whose coordinates are the even and the odd bits of `code`.
fn morton_cell(code: usize) -> [usize; 2] {
    [code, code >> 1].map(|bits| (0..16).fold(0, |index, bit| index | (bits >> (2 * bit) & 1) << bit))
}
