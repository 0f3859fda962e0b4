//! The regions of the plane that swept solids are made from.

use formwork_core::{
    Vector,
    nalgebra::{Matrix2, Rotation2, Vector2},
    parameter,
};
use formwork_mesh::Plane;
use formwork_spline::{Join, PlaneOffset, PlaneRegion};
use formwork_sweep::{SweepError, region_hull, region_sum, section, shadow};
use serde::{Deserialize, Serialize};

use crate::{
    CurveNode, DrawingNode, Node, RegionSource, SceneError, TextNode,
    builder::{Builder, each, keyed, radians},
};

/// Curves that cannot stay exact are followed to this share of their size. The tools mesh to 2e-4 by default.
const TOLERANCE: f64 = 2e-5;

/// A region of the plane as a scene file gives it. Simple shapes are centred on the origin.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum RegionNode {
    /// A rectangle.
    #[non_exhaustive]
    Rectangle {
        /// The full lengths of its sides.
        size: [f64; 2],
        /// Rounds its corners, within the same size.
        #[serde(skip_serializing_if = "Option::is_none")]
        radius: Option<f64>,
    },
    /// A disc.
    #[non_exhaustive]
    Circle {
        /// Its radius.
        radius: f64,
        /// Makes it a regular polygon within the circle, with a corner on the x axis.
        #[serde(skip_serializing_if = "Option::is_none")]
        sides: Option<u32>,
    },
    /// Where |x/a|ⁿ + |y/b|ⁿ is at most 1.
    #[non_exhaustive]
    Superellipse {
        /// a and b.
        radii: [f64; 2],
        /// n: 1 is a diamond, 2 is an ellipse, and more is squarer.
        exponent: f64,
    },
    /// What a polygon with these corners encloses.
    Polygon(Vec<[f64; 2]>),
    /// The points that an odd number of these curves enclose. A straight line closes one that is open.
    Curves(Vec<CurveNode>),
    /// Letters.
    Text(Box<TextNode>),
    /// What an SVG or a DXF file draws.
    Drawing(DrawingNode),
    /// What is in any part.
    Union(Vec<RegionNode>),
    /// What is in every part.
    Intersection(Vec<RegionNode>),
    /// The first part less the rest.
    Difference(Vec<RegionNode>),
    /// The least convex region that holds the parts.
    Hull(Vec<RegionNode>),
    /// All the sums of one point from each part.
    Minkowski(Vec<RegionNode>),
    /// A region that is grown or shrunk.
    #[non_exhaustive]
    Offset {
        /// Negative to shrink.
        distance: f64,
        /// What corners get. It is round if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        join: Option<JoinKind>,
        /// A mitre that would reach more than this many distances gets a bevel. It is 4 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        miter_limit: Option<f64>,
        /// The region.
        of: Box<RegionNode>,
    },
    /// A region that is scaled, then turned, then moved.
    #[non_exhaustive]
    Transform {
        /// The factors along x and y.
        #[serde(skip_serializing_if = "Option::is_none")]
        scale: Option<[f64; 2]>,
        /// The turn, from x toward y.
        #[serde(skip_serializing_if = "Option::is_none")]
        degrees: Option<f64>,
        /// The move.
        #[serde(skip_serializing_if = "Option::is_none")]
        translate: Option<[f64; 2]>,
        /// The region.
        of: Box<RegionNode>,
    },
    /// Where a plane cuts a solid.
    Section(Box<ProjectionNode>),
    /// What a solid covers when it is seen along a plane's normal.
    Shadow(Box<ProjectionNode>),
}

/// What an offset does on the outer side of a corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum JoinKind {
    /// An arc.
    Round,
    /// The sides go on until they meet.
    Miter,
    /// A straight line from one side to the other.
    Bevel,
}

/// A solid, and the plane in which it gives a region.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ProjectionNode {
    /// Square to the plane, and of any length but zero. It is z if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub normal: Option<[f64; 3]>,
    /// The plane's distance from the origin, along the normal. It is 0 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<f64>,
    /// How far the region's outline may be from the true one. It is seldom needed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The solid.
    pub of: Node,
}

type Project = fn(&formwork_core::Shape, Plane, f64) -> Result<PlaneRegion, SweepError>;

impl ProjectionNode {
    fn build(&self, builder: &Builder<'_>, project: Project) -> Result<PlaneRegion, SceneError> {
        /// The share of the solid's size that is the default tolerance. Its faces grow in number as that shrinks.
        const SHARE: f64 = 1e-4;
        let normal = parameter::direction("normal", self.normal.map_or(Vector::z(), Vector::from))?;
        let plane = Plane::new(normal, self.offset.unwrap_or(0.0)).map_err(SweepError::from)?;
        let solid = builder.of(&self.of)?;
        let bounds = formwork_core::Solid::bounds(&solid);
        if builder.is_checking() || bounds.is_empty() {
            return Ok(PlaneRegion::default());
        }
        if !bounds.is_bounded() {
            return Err(SweepError::Unbounded.into());
        }
        Ok(project(&solid, plane, self.tolerance.unwrap_or(SHARE * bounds.size().max()))?)
    }
}

/// The tolerance for work on `regions`.
fn tolerance<'a>(regions: impl IntoIterator<Item = &'a PlaneRegion>) -> f64 {
    let sizes = regions.into_iter().filter_map(PlaneRegion::bounds).map(|[low, high]| (high - low).max());
    sizes.reduce(f64::max).map_or(1.0, |size| TOLERANCE * size)
}

impl RegionNode {
    pub(crate) fn build(&self, builder: &Builder<'_>) -> Result<PlaneRegion, SceneError> {
        let builder = &builder.within()?;
        let list = |parts: &[Self]| each(parts, |part| part.build(builder));
        let inner = |of: &Self| keyed("of", || of.build(builder));
        match self {
            Self::Rectangle { size, radius } => keyed("rectangle", || {
                let half = Vector2::from(parameter::each("size", *size, parameter::positive)?) / 2.0;
                Ok(match *radius {
                    Some(radius) => PlaneRegion::rounded_rectangle(-half, half, radius)?,
                    None => PlaneRegion::rectangle(-half, half)?,
                })
            }),
            Self::Circle { radius, sides } => keyed("circle", || {
                Ok(match *sides {
                    Some(sides) => PlaneRegion::regular_polygon([0.0; 2], *radius, sides as usize)?,
                    None => PlaneRegion::circle([0.0; 2], *radius)?,
                })
            }),
            Self::Superellipse { radii, exponent } => keyed("superellipse", || {
                let [a, b] = parameter::each("radii", *radii, parameter::positive)?;
                Ok(PlaneRegion::superellipse([0.0; 2], [a, b], *exponent, TOLERANCE * a.max(b))?)
            }),
            Self::Polygon(points) => keyed("polygon", || Ok(PlaneRegion::polygon(points.iter().copied())?)),
            Self::Curves(curves) => keyed("curves", || Ok(PlaneRegion::new(each(curves, CurveNode::sweepable::<2>)?)?)),
            Self::Text(text) => keyed("text", || builder.region(RegionSource::Text(text))),
            Self::Drawing(drawing) => keyed("drawing", || builder.region(RegionSource::Drawing(drawing))),
            Self::Union(parts) => keyed("union", || Ok(PlaneRegion::union_of(&list(parts)?)?)),
            Self::Intersection(parts) => keyed("intersection", || {
                let parts = list(parts)?;
                Ok(parts[1..].iter().try_fold(parts[0].clone(), |common, part| common.intersection(part))?)
            }),
            Self::Difference(parts) => keyed("difference", || {
                let parts = list(parts)?;
                Ok(parts[0].difference(&PlaneRegion::union_of(&parts[1..])?)?)
            }),
            Self::Hull(parts) => keyed("hull", || {
                let parts = list(parts)?;
                Ok(region_hull(&parts, tolerance(&parts))?)
            }),
            Self::Minkowski(parts) => keyed("minkowski", || {
                let parts = list(parts)?;
                let add = |sum: PlaneRegion, part| region_sum(&sum, part, tolerance(&parts));
                Ok(parts[1..].iter().try_fold(parts[0].clone(), add)?)
            }),
            Self::Offset { distance, join, miter_limit, of } => keyed("offset", || {
                let join = match join.unwrap_or(JoinKind::Round) {
                    JoinKind::Round => Join::Round,
                    JoinKind::Miter => Join::Miter { limit: miter_limit.unwrap_or(4.0) },
                    JoinKind::Bevel => Join::Bevel,
                };
                let region = inner(of)?;
                Ok(region.offset(PlaneOffset::new(*distance, tolerance([&region]))?.with_join(join)?)?)
            }),
            Self::Transform { scale, degrees, translate, of } => keyed("transform", || {
                let scale = parameter::each("scale", scale.unwrap_or([1.0; 2]), parameter::finite)?;
                let turn = Rotation2::new(radians("degrees", degrees.unwrap_or(0.0))?);
                let shift = parameter::each("translate", translate.unwrap_or_default(), parameter::finite)?;
                let linear = turn.matrix() * Matrix2::from_diagonal(&scale.into());
                Ok(inner(of)?.transform(linear.to_homogeneous().append_translation(&Vector2::from(shift)))?)
            }),
            Self::Section(projection) => keyed("section", || projection.build(builder, section)),
            Self::Shadow(projection) => keyed("shadow", || projection.build(builder, shadow)),
        }
    }

    /// This region and all those within it, each with its depth from 1. It does not look into solids.
    pub(crate) fn descendants(&self) -> impl Iterator<Item = (&Self, usize)> {
        let mut waiting = vec![(self, 1)];
        std::iter::from_fn(move || {
            let (region, depth) = waiting.pop()?;
            let parts = match region {
                Self::Union(parts) | Self::Intersection(parts) | Self::Difference(parts) => &parts[..],
                Self::Hull(parts) | Self::Minkowski(parts) => parts,
                Self::Offset { of, .. } | Self::Transform { of, .. } => std::slice::from_ref(&**of),
                _ => &[],
            };
            waiting.extend(parts.iter().rev().map(|part| (part, depth + 1)));
            Some((region, depth))
        })
    }

    /// The solid that this region is a view of.
    pub(crate) fn solid(&self) -> Option<&Node> {
        if let Self::Section(projection) | Self::Shadow(projection) = self { Some(&projection.of) } else { None }
    }

    /// What this region needs from outside the scene.
    pub(crate) fn source(&self) -> Option<RegionSource<'_>> {
        match self {
            Self::Text(text) => Some(RegionSource::Text(text)),
            Self::Drawing(drawing) => Some(RegionSource::Drawing(drawing)),
            _ => None,
        }
    }
}
