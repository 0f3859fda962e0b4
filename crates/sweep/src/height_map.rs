use formwork_core::{Description, Kind, Mesh, ParameterError, Point, Shape, description::Record, parameter};

use crate::{SweepError, error, faceted::Facets, polygons::sides};

const KIND: Kind = Kind::built_in("height_map", |it| {
    Ok(HeightMap { rows: it.get("heights")?, base: it.get("base")?, spacing: it.get("spacing")? }.build()?)
});

/// The solid between a flat base and a grid of heights.
///
/// Each cell is four triangles that meet over its middle, at the mean of its corners' heights.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_sweep::HeightMap;
///
/// let ridge = HeightMap::new(vec![vec![1.0, 3.0, 1.0], vec![1.0, 3.0, 1.0]]).with_spacing([2.0, 5.0]).build()?;
/// assert_eq!(ridge.bounds().high(), Point::new(4.0, 5.0, 3.0));
/// assert!(ridge.contains(Point::new(2.0, 1.0, 2.9)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct HeightMap {
    rows: Vec<Vec<f64>>,
    base: f64,
    spacing: [f64; 2],
}

impl HeightMap {
    /// The map whose z at x = i and y = j is `rows[j][i]`, on a base at z = 0. It has at least 2 × 2 heights, and at
    /// most about a million.
    pub fn new(rows: Vec<Vec<f64>>) -> Self {
        Self { rows, base: 0.0, spacing: [1.0; 2] }
    }

    /// Puts the bottom at z = `base`, which must be below every height.
    pub fn with_base(self, base: f64) -> Self {
        Self { base, ..self }
    }

    /// Sets the size of a cell along x and y.
    pub fn with_spacing(self, spacing: [f64; 2]) -> Self {
        Self { spacing, ..self }
    }

    /// Checks the numbers, and makes the solid.
    pub fn build(self) -> Result<Shape, SweepError> {
        self.check()?;
        let facets = Facets::simple(self.mesh()?);
        let record =
            move || Record::new().with("heights", self.rows).with("base", self.base).with("spacing", self.spacing);
        facets.into_solid(Description::deferred(KIND, record))
    }

    fn check(&self) -> Result<(), SweepError> {
        parameter::finite("base", self.base)?;
        parameter::each("spacing", self.spacing, parameter::positive)?;
        let width = self.rows.first().map_or(0, Vec::len);
        for (name, count) in [("the number of rows", self.rows.len()), ("the number of columns", width)] {
            if count < 2 {
                return Err(ParameterError::new(name, count as f64, "at least 2").into());
            }
        }
        error::triangles(4.0 * (width + 1) as f64 * (self.rows.len() + 1) as f64)?;
        for (j, row) in self.rows.iter().enumerate() {
            parameter::count(&format!("heights in row {j}"), row.len(), width)?;
            if let Some(i) = row.iter().position(|&height| !(height > self.base && height <= parameter::LARGEST)) {
                let requirement = format!("finite and above the base, {}", self.base);
                return Err(ParameterError::new(format!("heights[{j}][{i}]"), row[i], requirement).into());
            }
        }
        Ok(())
    }

    fn mesh(&self) -> Result<Mesh, SweepError> {
        let width = self.rows[0].len() as u32;
        let depth = self.rows.len() as u32;
        let mut vertices = Vec::new();
        for (j, row) in self.rows.iter().enumerate() {
            let point = |(i, &z): (usize, &f64)| Point::new(i as f64 * self.spacing[0], j as f64 * self.spacing[1], z);
            vertices.extend(row.iter().enumerate().map(point));
        }
        let mut triangles = Vec::new();
        for first in (0..depth - 1).flat_map(|j| (0..width - 1).map(move |i| j * width + i)) {
            let cell = [first, first + 1, first + width + 1, first + width];
            let middle = vertices.len() as u32;
            let [a, b, c, d] = cell.map(|corner| vertices[corner as usize].coords);
            vertices.push((((a + c) + (b + d)) / 4.0).into());
            triangles.extend(sides(&cell).map(|[from, to]| [from, to, middle]));
        }
        let rim = (0..width - 1)
            .chain((0..depth - 1).map(|j| j * width + width - 1))
            .chain((1..width).rev().map(|i| (depth - 1) * width + i))
            .chain((1..depth).rev().map(|j| j * width));
        let center = vertices.len() as u32;
        let far = vertices[(width * depth - 1) as usize];
        vertices.push(Point::new(far.x / 2.0, far.y / 2.0, self.base));
        let mut posts = Vec::new();
        for top in rim {
            posts.push((top, vertices.len() as u32));
            vertices.push(vertices[top as usize].xy().coords.push(self.base).into());
        }
        for [(a, below_a), (b, below_b)] in sides(&posts) {
            triangles.extend([[below_a, below_b, b], [below_a, b, a], [below_b, below_a, center]]);
        }
        Ok(Mesh::new(vertices, triangles)?)
    }
}
