//! Judges any mesher's triangles by one standard.

use std::{collections::HashMap, fmt, path::Path};

use formwork::{core::parallel, prelude::*};

use crate::{Outcome, scene::Scene};

const SAMPLES: usize = 20_000;

pub struct Verdict {
    triangles: usize,
    /// The 99th percentile of the distance from a triangle's middle to the surface, in cells.
    error: f64,
    sound: bool,
}

impl Verdict {
    /// Judges the triangles in the file at `path`, once their corners are welded by position.
    pub fn new(scene: &Scene, path: &Path) -> Outcome<Self> {
        let bytes = std::fs::read(path)?;
        let mut numbers = HashMap::new();
        let mut vertices = Vec::new();
        let mut weld = |corner: [[u8; 4]; 3]| {
            // Adding zero makes the two zeros one.
            let corner = corner.map(|x| f32::from_ne_bytes(x) + 0.0);
            *numbers.entry(corner.map(f32::to_bits)).or_insert_with(|| {
                vertices.push(Point::from(corner.map(f64::from)));
                vertices.len() as u32 - 1
            })
        };
        let soup = bytes.as_chunks().0.as_chunks().0.as_chunks::<3>().0;
        let triangles = Vec::from_iter(soup.iter().map(|corners| corners.map(&mut weld)));

        let solid = scene.solid()?;
        let count = triangles.len();
        let mut errors = parallel::map(triangles.iter().step_by(count / SAMPLES + 1), |triangle| {
            let middle = triangle.iter().map(|&vertex| vertices[vertex as usize].coords).sum::<Vector>() / 3.0;
            let sample = solid.sample(middle.into());
            sample.value.abs() / sample.gradient.norm() / scene.cell()
        });
        errors.sort_by(f64::total_cmp);
        let error = errors.get(errors.len() * 99 / 100).copied().unwrap_or(f64::NAN);
        let sound = Mesh::new(vertices, triangles).is_ok_and(|mesh| mesh.check().is_ok());
        Ok(Self { triangles: count, error, sound })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} | {:.3} | {}", self.triangles, self.error, if self.sound { "yes" } else { "no" })
    }
}
