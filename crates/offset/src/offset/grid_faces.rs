//! The faces of the offset of a convex spherical product.
//!
//! A coarse grid of the part is moved along its normals. Rows and columns are then divided, and their new nodes put on
//! the offset, until all edges are near enough to it.

use std::sync::Arc;

use formwork_core::{
    BATCH, Mesh, Point, Points, Sample, Samples, Solid,
    description::{Boundary, FaceRequest, Form, Triangles, unit_circle},
    nalgebra::Affine3,
    parallel,
};

use super::level_set::LevelSet;

/// The first grid is this many times as far from the part as the last may be. Each edge is then divided into several, so
/// rounding their number up wastes little.
pub(super) const START: f64 = 32.0;
/// The columns of the first grid, where the section is a circle.
const FIRST_COLUMNS: usize = 12;
/// A grid that is still too coarse after this many rounds has met a crease.
const MAX_ROUNDS: usize = 12;
/// An edge is divided into at most this many at once, since its curvature may be uneven.
const MOST_PIECES: f64 = 6.0;

/// Rings from one pole to the other. All the nodes of a pole are at one place.
type Grid = Vec<Vec<Point>>;

/// `form` is the part's, before `placement`.
pub(super) fn boundary(solid: &LevelSet, form: Form, placement: &Affine3<f64>, tolerance: f64) -> Option<Boundary> {
    let (profile, section) = match form {
        Form::SphericalProduct { profile, section } => (profile, section),
        Form::Revolution { profile } => (profile, unit_circle(FIRST_COLUMNS)),
        _ => return None,
    };
    let [meridian] = &profile[..] else { return None };
    (meridian.len() > 2 && meridian[0].x == 0.0 && meridian[meridian.len() - 1].x == 0.0).then_some(())?;
    let ring = |at: &formwork_core::nalgebra::Point2<f64>| {
        Vec::from_iter(section.iter().map(|unit| placement * Point::new(at.x * unit.x, at.x * unit.y, at.y)))
    };
    let base = Vec::from_iter(meridian.iter().map(ring));
    let mut grid = map_samples(solid, &base, |point, sample| point + sample.normal() * solid.level);
    // An inward offset has a crease where a normal passes the middle of the part.
    let strays = map_samples(solid, &grid, |_, sample| sample.value.abs());
    (solid.level > 0.0 || strays.concat().into_iter().all(|stray| stray <= 1e-3 * tolerance)).then_some(())?;
    for _ in 0..MAX_ROUNDS {
        grid = map_samples(solid, &grid, |point, sample| point - sample.gradient * sample.value);
        let [rows, columns] = divisions(solid, &grid, tolerance)?;
        let count = |pieces: &[usize]| pieces.iter().sum::<usize>();
        if count(&rows) + count(&columns) == rows.len() + columns.len() {
            let mut mesh = mesh(&grid)?;
            if placement.matrix().determinant() < 0.0 {
                let (vertices, triangles) = mesh.into_parts();
                mesh = Mesh::new(vertices, triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()).ok()?;
            }
            let triangles =
                Triangles { mesh, is_kept: true, may_cross_itself: solid.level < 0.0, ..Triangles::default() };
            return Some(Boundary::triangles(Arc::new(triangles)).with_error(tolerance));
        }
        (count(&rows).saturating_mul(count(&columns)) <= FaceRequest::MAX_TRIANGLES / 2).then_some(())?;
        grid = divided(&grid, &rows, &columns);
    }
    None
}

/// What `make` gives for each node of `grid` and the field there.
fn map_samples<T: Send>(solid: &LevelSet, grid: &Grid, make: impl Fn(Point, Sample) -> T + Sync) -> Vec<Vec<T>> {
    parallel::map(grid, |ring| {
        let mut made = Vec::with_capacity(ring.len());
        let mut samples = Samples::default();
        for batch in ring.chunks(BATCH) {
            solid.samples(&Points::from_iter(batch.iter().copied()), &mut samples);
            made.extend(batch.iter().enumerate().map(|(lane, &point)| make(point, samples.get(lane))));
        }
        made
    })
}

/// The number of pieces that each band between two rings needs, and each between two columns.
fn divisions(solid: &LevelSet, grid: &Grid, tolerance: f64) -> Option<[Vec<usize>; 2]> {
    let width = grid[0].len();
    // How far from the surface the middle of each edge is, that goes this many rows and columns on.
    let strays = |[down, along]: [usize; 2]| {
        let middles = |row: usize| {
            let middle = |column: usize| grid[row][column].lerp(&grid[row + down][(column + along) % width], 0.5);
            Vec::from_iter((0..width).map(middle))
        };
        map_samples(solid, &(0..grid.len() - down).map(middles).collect(), |_, sample| sample.value.abs())
    };
    let [down, along, across] = [[1, 0], [0, 1], [1, 1]].map(strays);
    let mut rows = vec![0.0f64; grid.len() - 1];
    let mut columns = vec![0.0f64; width];
    for (row, column) in (0..rows.len()).flat_map(|row| (0..width).map(move |column| (row, column))) {
        // An edge's middle is not quite its furthest point, so each way gets less than half.
        let shares = [down[row][column], along[row][column]].map(|stray| stray / (0.45 * tolerance));
        let twist = across[row][column] / (0.9 * tolerance);
        let is_twisted = twist > 1.0 && shares[0].max(shares[1]) <= 1.0;
        rows[row] = rows[row].max(if is_twisted { twist } else { shares[0] });
        columns[column] = columns[column].max(if is_twisted { twist } else { shares[1] });
        (shares[0] + shares[1] + twist).is_finite().then_some(())?;
    }
    Some(
        [rows, columns]
            .map(|shares| shares.iter().map(|it| it.sqrt().ceil().clamp(1.0, MOST_PIECES) as usize).collect()),
    )
}

fn divided(grid: &Grid, rows: &[usize], columns: &[usize]) -> Grid {
    let shares = |pieces: usize| (0..pieces).map(move |piece| piece as f64 / pieces as f64);
    let wider = Vec::from_iter(grid.iter().map(|ring| {
        let side = |column: usize| {
            let run = ring[(column + 1) % ring.len()] - ring[column];
            shares(columns[column]).map(move |share| ring[column] + run * share)
        };
        Vec::from_iter((0..ring.len()).flat_map(side))
    }));
    let between = |row: usize, share: f64| {
        Vec::from_iter(wider[row].iter().zip(&wider[row + 1]).map(|(a, b)| a + (b - a) * share))
    };
    let bands = (0..rows.len()).flat_map(|row| shares(rows[row]).map(move |share| (row, share)));
    bands.map(|(row, share)| between(row, share)).chain(wider.last().cloned()).collect()
}

fn mesh(grid: &Grid) -> Option<Mesh> {
    let width = grid[0].len();
    let last = grid.len() - 1;
    let vertices = [&grid[0][..1], &grid[1..last].concat(), &grid[last][..1]].concat();
    let id = |row: usize, column: usize| match row {
        0 => 0,
        _ if row == last => vertices.len() as u32 - 1,
        _ => (1 + (row - 1) * width + column % width) as u32,
    };
    let halves = |(row, column): (usize, usize)| {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(down, along)| id(row + down, column + along));
        [[a, b, c], [a, c, d]]
    };
    let cells = (0..last).flat_map(|row| (0..width).map(move |column| (row, column)));
    let triangles = cells.flat_map(halves).filter(|&[a, b, c]| a != b && b != c).collect();
    Mesh::new(vertices, triangles).ok()
}
