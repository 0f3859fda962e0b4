//! Surfaces that are cut to a region of their parameters.

mod boundary;
mod face;

use formwork_core::{Mesh, parameter};

use self::face::Face;
use super::{BSplineSurface, SurfaceMesh};
use crate::{
    BSpline, Contact, PlaneRegion, SplineError,
    error::{self, MOST},
    net::corners,
};

/// The part of a surface whose parameters (u, v) lie in a region.
///
/// ```
/// use formwork_spline::{BSpline, BSplineSurface, PlaneRegion, SurfaceMesh, TrimmedSurface};
///
/// let plate = BSplineSurface::bezier([[[0.0, 0.0, 0.0], [0.0, 2.0, 0.0]], [[2.0, 0.0, 0.0], [2.0, 2.0, 0.0]]])?;
/// let disc = TrimmedSurface::new(plate, &PlaneRegion::new([BSpline::circle([0.5, 0.5], 0.5)?])?)?;
/// let area = SurfaceMesh::of_trimmed([&disc], 1e-4)?.mesh().area();
/// assert!((area - std::f64::consts::PI).abs() < 1e-3);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TrimmedSurface {
    surface: BSplineSurface<3>,
    region: PlaneRegion,
}

impl TrimmedSurface {
    /// The part of `surface` over `region`. What the region has outside the domain does not count.
    pub fn new(surface: BSplineSurface<3>, region: &PlaneRegion) -> Result<Self, SplineError> {
        Ok(Self { region: region.intersection(&domain_of(&surface)?)?, surface })
    }

    /// All of `surface`.
    pub fn whole(surface: BSplineSurface<3>) -> Result<Self, SplineError> {
        Ok(Self { region: domain_of(&surface)?, surface })
    }

    /// The surface that it is cut from.
    pub fn surface(&self) -> &BSplineSurface<3> {
        &self.surface
    }

    /// The parameters that it keeps.
    pub fn region(&self) -> &PlaneRegion {
        &self.region
    }

    /// The same part with u and v exchanged, which turns its normals over.
    pub fn transpose(&self) -> Result<Self, SplineError> {
        let swapped = |path: &crate::BezierPath<2>| path.transform(|p| [p.y, p.x]);
        let loops = self.region.loops().iter().map(swapped).collect::<Result<Vec<_>, _>>()?;
        Ok(Self { surface: self.surface.transpose(), region: PlaneRegion::new(loops)? })
    }

    /// The pieces into which `cuts`, which are curves of (u, v), part it.
    pub fn split(&self, cuts: impl IntoIterator<Item = impl Into<BSpline<2>>>) -> Result<Vec<Self>, SplineError> {
        Ok(self.region.split(cuts)?.into_iter().map(|region| Self { surface: self.surface.clone(), region }).collect())
    }

    /// The pieces of this surface and of `other`, each cut where the two [meet](BSplineSurface::crossings). Pieces are
    /// also apart at a seam. To mesh them without cracks, give a `tolerance` of at most 1/64 of the mesh's.
    ///
    /// This drills a ball:
    ///
    /// ```
    /// use std::f64::consts::{FRAC_PI_2, PI, TAU};
    ///
    /// use formwork_spline::{BSpline, BSplineSurface, SurfaceMesh, TrimmedSurface};
    ///
    /// let turned = |profile: BSpline<2>| {
    ///     let upright = profile.transform(|p| [p.x, 0.0, p.y])?;
    ///     TrimmedSurface::whole(BSplineSurface::revolve(&upright, [0.0; 3], [0.0, 0.0, 1.0], TAU)?)
    /// };
    /// let ball = turned(BSpline::arc([0.0, 0.0], 1.0, -FRAC_PI_2, PI)?)?;
    /// // It runs downward, so that its normals point at the axis.
    /// let bore = turned(BSpline::polyline([[0.6, 2.0], [0.6, -2.0]])?)?;
    /// let [mut outer, mut inner] = ball.split_with(&bore, 1e-5)?;
    /// let height = |it: &TrimmedSurface| it.inner_parameters().map_or(0.0, |[u, v]| it.surface().point(u, v).z);
    /// outer.retain(|piece| height(piece).abs() < 0.8);
    /// inner.retain(|piece| height(piece).abs() < 0.8);
    /// let mesh = SurfaceMesh::of_trimmed(outer.iter().chain(&inner), 1e-3)?.into_mesh();
    /// assert!(mesh.euler_number() == 0 && (mesh.volume() - 4.0 / 3.0 * PI * 0.512).abs() < 0.01);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn split_with(&self, other: &Self, tolerance: f64) -> Result<[Vec<Self>; 2], SplineError> {
        let mut crossings = self.surface.crossings(&other.surface, tolerance)?;
        crossings.retain(|crossing| crossing.contact() != Contact::Overlap && !crossing.is_point());
        let cuts = |k: usize| crossings.iter().map(move |crossing| &crossing.parameters()[k]);
        Ok([self.split(cuts(0))?, other.split(cuts(1))?])
    }

    /// The parameters of some point well within it, by which to tell the pieces of a split apart. There is none if it is
    /// empty.
    pub fn inner_parameters(&self) -> Option<[f64; 2]> {
        self.region.inner_point().map(Into::into)
    }
}

fn domain_of(surface: &BSplineSurface<3>) -> Result<PlaneRegion, SplineError> {
    let [[u0, u1], [v0, v1]] = surface.domain().map(|range| [range.low(), range.high()]);
    // A region tells points apart to a billionth of its size.
    parameter::within("the width of the domain over its height", (u1 - u0) / (v1 - v0), 1e-6, 1e6)?;
    PlaneRegion::new([BSpline::polyline([[u0, v0], [u1, v0], [u1, v1], [u0, v1]])?])
}

impl SurfaceMesh {
    /// Meshes trimmed surfaces together, to the distance `tolerance`.
    ///
    /// Wherever their edges coincide, to 1/32 of the tolerance, they get the same vertices, so there are no cracks. Within
    /// a surface the tolerance is a sure bound, and beside its edges it is judged from samples.
    pub fn of_trimmed<'a>(
        surfaces: impl IntoIterator<Item = &'a TrimmedSurface>,
        tolerance: f64,
    ) -> Result<Self, SplineError> {
        let surfaces = Vec::from_iter(surfaces);
        let [low, high] = corners(surfaces.iter().flat_map(|trimmed| trimmed.surface.net.points.iter().copied()));
        let size = (high - low).norm();
        let tolerance = parameter::positive("tolerance", tolerance)?.min((size / 16.0).max(f64::MIN_POSITIVE));
        let finest = 1e-9 * size + 1024.0 * f64::EPSILON * low.coords.amax().max(high.coords.amax());
        if !surfaces.is_empty() && tolerance < finest {
            return Err(SplineError::ToleranceNotMet { tolerance, reached: finest });
        }
        let mut faces = Vec::new();
        let mut triangles = 0.0;
        for trimmed in surfaces {
            for sheet in trimmed.surface.sheets()? {
                let region = trimmed.region.intersection(&domain_of(&sheet)?)?;
                if !region.is_empty() {
                    faces.push(Face::new(sheet, region, tolerance, &mut triangles)?);
                }
            }
        }
        let (mut points, rings) = boundary::shared_vertices(&faces, tolerance)?;
        let mut triangles = Vec::new();
        let mut normals = Vec::new();
        for (face, rings) in faces.iter().zip(rings) {
            face.triangulate(&rings, tolerance, &mut points, |corners, corner_normals| {
                triangles.push(corners);
                normals.push(corner_normals);
            })?;
            error::at_most("triangles: raise the tolerance", triangles.len(), MOST)?;
        }
        // Only the points that some triangle uses become vertices.
        let mut numbers = vec![None; points.len()];
        let mut vertices = Vec::new();
        let mut number = |index: usize| {
            *numbers[index].get_or_insert_with(|| {
                vertices.push(points[index]);
                vertices.len() as u32 - 1
            })
        };
        let triangles = triangles.into_iter().map(|corners| corners.map(&mut number)).collect();
        // The points are finite and each index was just made, so this cannot fail.
        Ok(Self::assemble(Mesh::new(vertices, triangles).unwrap_or_default(), normals))
    }
}
