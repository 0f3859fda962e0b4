//! Minkowski sums.

mod convex;
mod decompose;
mod plane;
mod unite;

use formwork_core::{
    Description, Kind, Mesh, Operation, Shape, Solid, Vector,
    description::{Structure, similarity_scale},
    nalgebra::Affine3,
    parallel, parameter,
};
use formwork_csg::{Sphere, Transform, combine};
use formwork_offset::Offsetter;
pub use plane::region_sum;

use crate::{
    SweepError, error,
    faceted::{self, Facets},
    hull, surface,
};

const KIND: Kind = Kind::built_in("minkowski", |it| {
    Ok(MinkowskiSum { solids: it.children().to_vec(), tolerance: it.get("tolerance")? }.build()?)
});

const EMPTY: SweepError = SweepError::Empty { what: "a solid of the sum" };

/// The most convex pieces in a sum.
const MAX_PIECES: usize = 4096;

/// All the sums of one point from each of some solids.
///
/// | The solids | The sum is |
/// | --- | --- |
/// | One is a [`Sphere`], which may be moved or scaled | An offset of the rest |
/// | All are convex | One hull |
/// | Any others | The union of the sums of their convex pieces, of which there may be 4,096 |
///
/// A surface that is hollow in both directions, such as a spherical dent, needs a piece for each of its triangles.
///
/// ```
/// use formwork_core::{Point, Shape, Solid};
/// use formwork_csg::{Cuboid, Cylinder};
/// use formwork_sweep::MinkowskiSum;
///
/// let plate = MinkowskiSum::new([Shape::new(Cuboid::new([8.0, 4.0, 1.0])?), Shape::new(Cylinder::new(1.0, 1.0)?)]).build()?;
/// assert!(plate.contains(Point::new(4.7, 2.7, 0.9)) && !plate.contains(Point::new(4.8, 2.8, 0.9)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct MinkowskiSum {
    solids: Vec<Shape>,
    tolerance: Option<f64>,
}

impl MinkowskiSum {
    /// The sum of one or more bounded `solids`.
    pub fn new(solids: impl IntoIterator<Item = Shape>) -> Self {
        Self { solids: solids.into_iter().collect(), tolerance: None }
    }

    /// Sets how far its faces may be from the sum of curved solids.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Makes the solid. If any of the solids is empty, that is [an error](SweepError::Empty).
    pub fn build(self) -> Result<Shape, SweepError> {
        self.tolerance.map(|tolerance| parameter::positive("tolerance", tolerance)).transpose()?;
        let mut others = Vec::new();
        let mut center = Vector::zeros();
        let mut radius = 0.0;
        for solid in &self.solids {
            match as_ball(solid) {
                Some(ball) => (center, radius) = (center + ball.0, radius + ball.1),
                None => others.push(solid.clone()),
            }
        }
        let sum = match &others[..] {
            [] if radius == 0.0 => return Err(SweepError::Empty { what: "the list of solids" }),
            [] => Sphere::new(radius)?.translate(center)?,
            _ if radius == 0.0 => self.sum_of(&others)?,
            _ => {
                let offsetter = self.tolerance.map_or(Offsetter::new(), |it| Offsetter::new().with_tolerance(it));
                offsetter.offset(self.sum_of(&others)?, radius)?.translate(center)?
            }
        };
        Ok(self.describe(&self.solids).attach(sum))
    }

    fn describe(&self, solids: &[Shape]) -> Description {
        Description::new(KIND).with_optional("tolerance", self.tolerance).with_children(solids)
    }

    fn sum_of(&self, solids: &[Shape]) -> Result<Shape, SweepError> {
        let mut size = 0.0;
        for solid in solids {
            size += Some(surface::bounds(solid)?).filter(|bounds| !bounds.is_empty()).ok_or(EMPTY)?.size().max();
        }
        if let [alone] = solids {
            return Ok(alone.clone());
        }
        let tolerance = faceted::tolerance(self.tolerance, size)? / solids.len() as f64;
        let mut sums = convex_pieces(&solids[0], tolerance)?;
        for solid in &solids[1..] {
            let pieces = convex_pieces(solid, tolerance)?;
            error::at_most("convex pieces", (sums.len() * pieces.len()) as f64, MAX_PIECES)?;
            let vertices = |meshes: &[Mesh]| meshes.iter().map(|mesh| mesh.vertices().len() as f64).sum::<f64>();
            error::triangles(2.0 * (vertices(&sums) * pieces.len() as f64 + vertices(&pieces) * sums.len() as f64))?;
            let pairs = sums.iter().flat_map(|sum| pieces.iter().map(move |piece| (sum, piece)));
            sums = parallel::map(pairs, |(a, b)| convex::sum(a, b)).into_iter().flatten().collect();
        }
        if let Some(mesh) = unite::boundary(&sums) {
            return Facets::simple(mesh).into_solid(self.describe(solids));
        }
        // The field of the union is right whatever its faces do.
        let pieces = sums.into_iter().map(hull::solid).collect::<Result<Vec<_>, _>>()?;
        Ok(combine(Operation::Union, pieces)?)
    }
}

fn convex_pieces(solid: &Shape, tolerance: f64) -> Result<Vec<Mesh>, SweepError> {
    let mut pieces = Vec::new();
    for part in surface::of_parts(std::slice::from_ref(solid), tolerance)? {
        decompose::add_pieces(&part, &mut pieces)?;
    }
    if pieces.is_empty() { Err(EMPTY) } else { Ok(pieces) }
}

/// The centre and the radius of `solid`, if it is a ball.
fn as_ball(solid: &Shape) -> Option<(Vector, f64)> {
    let mut map = Affine3::identity();
    let mut inner = solid.clone();
    loop {
        if let Some(sphere) = inner.downcast_ref::<Sphere>() {
            return Some((map.matrix().column(3).xyz(), sphere.radius() * similarity_scale(&map)?));
        }
        let description = inner.describe()?;
        inner = match description.structure() {
            Structure::Placement(placement) => {
                map *= placement;
                description.child().ok()?
            }
            Structure::Expansion(expansion) => expansion.clone(),
            _ => return None,
        };
    }
}
