//! Terrain by midpoint displacement.

use formwork_core::{Description, Kind, ParameterError, Random, Shape, parameter};
use formwork_csg::{Combine, Cuboid, Transform};

use crate::height_field::HeightField;

/// A square of random ground around the z axis (Fournier, Fussell and Carpenter 1982, "Computer rendering of
/// stochastic models"), by the diamond-square scheme.
///
/// Each level halves the grid. A new node gets the mean height of its neighbours plus a Gaussian displacement, which
/// shrinks by the roughness from one level to the next. The heights are then scaled to run from 0 to the relief.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_procedural::Terrain;
///
/// let island = Terrain::new(100.0, 20.0, 6)?.with_roughness(0.45)?.with_seed(7).to_solid()?;
/// assert!(island.contains(Point::new(10.0, 10.0, -1.0)) && !island.contains(Point::new(10.0, 10.0, 21.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terrain {
    size: f64,
    relief: f64,
    level: u32,
    roughness: f64,
    base: f64,
    seed: u64,
}

impl Terrain {
    /// The deepest level, which has a million cells.
    pub const MAX_LEVEL: u32 = 10;

    /// Ground of 2^`level` cells along a side of length `size`, whose highest point is `relief` above its lowest.
    pub fn new(size: f64, relief: f64, level: u32) -> Result<Self, ParameterError> {
        let size = parameter::positive("size", size)?;
        let relief = parameter::positive("relief", relief)?;
        parameter::within("level", level.into(), 0.0, Self::MAX_LEVEL.into())?;
        Ok(Self { size, relief, level, roughness: 0.5, base: size / 20.0, seed: 0 })
    }

    /// Sets the factor on the displacements from one level to the next, from 0 to 1. It is 0.5 by default. From there
    /// up, the surface has a dimension of about 3 + log₂ `roughness`.
    pub fn with_roughness(self, roughness: f64) -> Result<Self, ParameterError> {
        Ok(Self { roughness: parameter::within("roughness", roughness, 0.0, 1.0)?, ..self })
    }

    /// Sets how far the solid reaches below z = 0. It is a twentieth of the size by default.
    pub fn with_base(self, base: f64) -> Result<Self, ParameterError> {
        Ok(Self { base: parameter::positive("base", base)?, ..self })
    }

    /// Picks other ground. A deeper level of the same seed adds detail to the same hills.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The heights at the (2^level + 1)² nodes, from the least x and y, with x running fastest.
    pub fn heights(&self) -> Vec<f64> {
        let cells = 1usize << self.level;
        let mut heights = vec![0.0; (cells + 1) * (cells + 1)];
        let mut random = Random::new(self.seed);
        let at = |x: usize, y: usize| x + y * (cells + 1);
        for corner in [at(0, 0), at(cells, 0), at(0, cells), at(cells, cells)] {
            heights[corner] = random.gaussian();
        }
        let mut spread = 1.0;
        for step in (0..self.level).rev().map(|level| 1 << level) {
            let nodes = || (0..=cells).step_by(step).flat_map(|y| (0..=cells).step_by(step).map(move |x| (x, y)));
            let is_new = |i: usize| i & step != 0;
            for (x, y) in nodes().filter(|&(x, y)| is_new(x) && is_new(y)) {
                let corners = [x - step, x + step].map(|x| heights[at(x, y - step)] + heights[at(x, y + step)]);
                heights[at(x, y)] = (corners[0] + corners[1]) / 4.0 + spread * random.gaussian();
            }
            // The neighbours of an edge's middle are nearer by √2, which is half a level.
            spread *= self.roughness.sqrt();
            for (x, y) in nodes().filter(|&(x, y)| is_new(x) != is_new(y)) {
                let along_x = (0 < x && x < cells).then(|| heights[at(x - step, y)] + heights[at(x + step, y)]);
                let along_y = (0 < y && y < cells).then(|| heights[at(x, y - step)] + heights[at(x, y + step)]);
                let pairs = [along_x, along_y].into_iter().flatten();
                let mean = pairs.clone().sum::<f64>() / (2 * pairs.count()) as f64;
                heights[at(x, y)] = mean + spread * random.gaussian();
            }
            spread *= self.roughness.sqrt();
        }
        let (low, high) = heights.iter().fold((f64::MAX, f64::MIN), |(low, high), &h| (low.min(h), high.max(h)));
        heights.iter().map(|height| self.relief * ((height - low) / (high - low))).collect()
    }

    /// The block under the ground, which is bilinear in each cell. Near the ground the field is the height above it.
    pub fn to_solid(&self) -> Result<Shape, ParameterError> {
        // The lid stays clear of the highest peak.
        let top = self.relief * 1.01;
        let block = Cuboid::new([self.size, self.size, self.base + top])?;
        let ground = HeightField::new(self.size, self.level, self.heights());
        let recipe = Description::new(KIND)
            .with("size", self.size)
            .with("relief", self.relief)
            .with("level", self.level)
            .with("roughness", self.roughness)
            .with("base", self.base)
            .with("seed", self.seed);
        Ok(recipe.attach(block.translate([0.0, 0.0, (top - self.base) / 2.0])?.intersection(ground)))
    }
}

const KIND: Kind = Kind::built_in("terrain", |it| {
    let terrain = Terrain::new(it.get("size")?, it.get("relief")?, it.get("level")?)?.with_seed(it.get("seed")?);
    Ok(terrain.with_roughness(it.get("roughness")?)?.with_base(it.get("base")?)?.to_solid()?)
});

formwork_core::approx_by_numbers!(
    Terrain,
    |it| [it.size, it.relief, it.roughness, it.base],
    exactly(it.level, it.seed)
);

formwork_core::serde_by_fields!(Terrain, |it| {
    size: f64 = it.size,
    relief: f64 = it.relief,
    level: u32 = it.level,
    roughness: f64 = it.roughness,
    base: f64 = it.base,
    seed: u64 = it.seed,
} => Self::new(size, relief, level)?.with_roughness(roughness)?.with_base(base)?.with_seed(seed));
