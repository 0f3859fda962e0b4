//! Fillets and chamfers, built from their seams (Rossignac and Requicha 1984, "Constant-radius blending in solid
//! modelling").
//!
//! | Step | Modules | Does |
//! | --- | --- | --- |
//! | 1 | `guide` | Meshes the solid coarsely near the seams, and finds its smooth sheets |
//! | 2 | `seam` | Chains the edges that are to be blended |
//! | 3 | `wall`, `spine`, `radii` | Rolls the ball along each chain on the true surface, and narrows it where it must |
//! | 4 | `section`, `loft`, `wedge` | Makes a solid of the space between the ball and the walls |
//! | 5 | `trim`, `support`, `endless`, `corner` | Ends it |

mod corner;
mod endless;
mod guide;
mod loft;
mod radii;
mod region;
mod seam;
mod section;
mod spine;
mod support;
mod trim;
mod wall;
mod wedge;

use std::collections::BTreeMap;

use formwork_core::{Operation, Shape, Side, Solid, parallel, parameter, part::Labels};
use formwork_csg::{Combine, combine};
use guide::Guide;
use loft::Loft;
use radii::Rivals;
use seam::{Seam, Selection};
use spine::{Spine, Tracer};
use trim::End;
pub(crate) use wedge::Wedge;

use crate::{Edges, OffsetError, OffsetWarning, Offsetter};

/// By default, the middle of a parabola of a spine is within this share of the radius from its chord. The parabola is
/// then far nearer to the spine than that.
const SPINE_TOLERANCE: f64 = 1.0 / 512.0;
/// By default, the facets of a chamfer's field, and of a hole through a blend, are within this share of the radius.
const FACET_TOLERANCE: f64 = 1.0 / 2048.0;

/// The shape of a blend's face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Profile {
    /// The arc of the ball.
    Round,
    /// The chord between the ball's contacts.
    Flat,
}

/// One call's settings.
#[derive(Clone, Copy)]
pub(crate) struct Blender<'a> {
    pub(crate) profile: Profile,
    pub(crate) radius: f64,
    pub(crate) settings: &'a Offsetter,
}

/// What one seam gives.
#[derive(Default)]
struct Blended {
    wedges: Vec<Shape>,
    warnings: Vec<OffsetWarning>,
    /// For each end that the ball reaches: the vertex, the half-edge that leads there, and the radius.
    ends: Vec<(usize, usize, f64)>,
}

impl Blender<'_> {
    /// `operation` of `parts`, with the seams between them blended.
    pub(crate) fn join(
        self,
        operation: Operation,
        parts: &[Shape],
    ) -> Result<(Shape, Vec<OffsetWarning>), OffsetError> {
        let whole = combine(operation, parts.iter().cloned())?;
        let side = if operation == Operation::Union { Side::Outside } else { Side::Inside };
        let guide = region::tessellate_seams(&whole, operation, parts, self.radius, self.settings)?;
        let blended = self.blend(Guide::new(guide, whole.clone(), side, self.radius), Selection::Seams)?;
        Ok(blended.unwrap_or((whole, vec![OffsetWarning::NoSeam { parts: parts.len() }])))
    }

    /// `solid`, with its `edges` blended.
    ///
    /// Where two edges of one kind meet one of the other, that one must come first, so that the two can follow it round in
    /// one smooth chain. So the concave edges that turn no convex corner come before the convex ones, and the rest after.
    pub(crate) fn edges(self, mut solid: Shape, edges: Edges) -> Result<(Shape, Vec<OffsetWarning>), OffsetError> {
        let convex = (Side::Inside, Selection::Edges);
        let concave = (Side::Outside, Selection::Edges);
        let passes = match edges {
            Edges::Convex => vec![convex],
            Edges::Concave => vec![concave],
            Edges::All => vec![(Side::Outside, Selection::EdgesWithoutCorners), convex, concave],
        };
        let mut all = Vec::new();
        for (side, selection) in passes {
            let guide = region::tessellate_whole(&solid, self.radius, self.settings)?;
            if let Some((blended, warnings)) =
                self.blend(Guide::new(guide, solid.clone(), side, self.radius), selection)?
            {
                solid = blended;
                all.extend(warnings);
            }
        }
        Ok((solid, all))
    }

    /// `None` means that there is nothing to blend.
    fn blend(self, guide: Guide, selection: Selection) -> Result<Option<(Shape, Vec<OffsetWarning>)>, OffsetError> {
        let selected = seam::select(&guide, selection);
        let mut seams = Seam::all(&guide, &selected);
        seams.retain(|seam| selection != Selection::EdgesWithoutCorners || !seam.has_corner(&guide));
        if seams.is_empty() {
            return Ok(None);
        }
        let rivals = Rivals::new(&guide, &selected);
        let paint = (guide.side == Side::Outside && !Labels::of(&guide.solid).is_blank()).then_some(&guide.solid);
        let along = |seam: &Seam| {
            self.settings.progress().check().map_err(formwork_mesh::MeshError::from)?;
            self.along(&Tracer::new(&guide, seam, self.profile, self.tolerance(SPINE_TOLERANCE)), &rivals, paint)
        };
        let mut all = Blended::default();
        for blended in parallel::map(&seams, along) {
            let Blended { wedges, warnings, ends } = blended?;
            all.wedges.extend(wedges);
            all.warnings.extend(warnings);
            all.ends.extend(ends);
        }
        if selection != Selection::Seams && self.profile == Profile::Round {
            all.wedges.extend(self.corners(&guide, &all.ends, paint));
        }
        // In a union the later part shows, so the wedges go first.
        let solid = match guide.side {
            Side::Outside => combine(Operation::Union, all.wedges.into_iter().chain([guide.solid]))?,
            Side::Inside => combine(Operation::Difference, [guide.solid].into_iter().chain(all.wedges))?,
        };
        parameter::depth(solid.depth())?;
        Ok(Some((solid, all.warnings)))
    }

    /// The tolerance that was given, or else `share` of the radius.
    fn tolerance(self, share: f64) -> f64 {
        /// A finer one would only take longer, as rounding decides by then.
        const FINEST: f64 = 1e-7;
        self.settings.tolerance().map_or(share, |given| (given / self.radius).clamp(FINEST, 1.0 / 32.0)) * self.radius
    }

    fn along(self, tracer: &Tracer<'_>, rivals: &Rivals, paint: Option<&Shape>) -> Result<Blended, OffsetError> {
        let (spines, warning) = tracer.spines(rivals);
        let mut blended = Blended { warnings: Vec::from_iter(warning), ..Blended::default() };
        for spine in spines {
            if self.add(tracer, &spine, paint, &mut blended)?.is_none() {
                let near = tracer.point(spine.stations[1].place);
                blended.warnings.push(OffsetWarning::Narrowed { near, radius: self.radius, largest: 0.0 });
            }
        }
        Ok(blended)
    }

    /// Adds the wedge along `spine`, with its ends. `None` means that it is no solid.
    fn add(
        self,
        tracer: &Tracer<'_>,
        spine: &Spine,
        paint: Option<&Shape>,
        out: &mut Blended,
    ) -> Result<Option<()>, OffsetError> {
        let backings = [0, 1].map(|side| tracer.backing(spine, side));
        let mut sections = tracer.sections(spine, backings);
        let ends = || [false, true].into_iter().filter(|&is_last| spine.reaches_ends[usize::from(is_last)]);
        let overrun = |is_last: bool| tracer.seam.overruns[usize::from(is_last)];
        ends().filter(|&end| overrun(end) > 0.0).for_each(|end| section::extend(&mut sections, end, overrun(end)));
        let tolerance = self.tolerance(FACET_TOLERANCE);
        let supports = Vec::from_iter((0..2).filter_map(|side| tracer.support(&sections, side, tolerance)));
        let mut loft = Loft { sections, is_closed: spine.is_closed, profile: self.profile, backings };
        let mut cutters = Vec::new();
        let mut embedded_ends = 0;
        for is_last in ends().filter(|&end| overrun(end) == 0.0) {
            let ball = spine.stations[if is_last { spine.stations.len() - 1 } else { 0 }].ball;
            let (vertex, edge) = tracer.last_edge(is_last);
            out.ends.push((vertex, edge, ball.radius));
            let end = tracer.end(is_last, ball.heading() * if is_last { 1.0 } else { -1.0 });
            embedded_ends += usize::from(matches!(end, End::Embedded(_)));
            match end {
                End::Plain => {}
                End::Face(face) | End::Embedded(face) => {
                    cutters.extend(trim::end_at(&mut loft.sections, is_last, &face))
                }
                End::Endless if tracer.planes.iter().all(Option::is_some) => {
                    out.wedges.extend(endless::endless(&loft, is_last))
                }
                End::Endless => return Err(OffsetError::Unbounded),
            }
        }
        let Some(wedge) = Wedge::new(loft, tolerance, paint) else { return Ok(None) };
        let wedge = wedge.with_embedded(supports.is_empty() && (spine.is_closed || embedded_ends == 2));
        let supported = if tracer.guide.side == Side::Outside { Combine::intersection } else { Combine::difference };
        let wedge = supports.into_iter().fold(Shape::new(wedge), supported);
        out.wedges.push(cutters.into_iter().fold(wedge, Combine::difference));
        Ok(Some(()))
    }

    /// The pieces of spheres, where three fillets of one radius end at one vertex.
    fn corners(self, guide: &Guide, ends: &[(usize, usize, f64)], paint: Option<&Shape>) -> Vec<Shape> {
        let mut by_vertex = BTreeMap::<usize, Vec<(usize, f64)>>::new();
        ends.iter().for_each(|&(vertex, edge, radius)| by_vertex.entry(vertex).or_default().push((edge, radius)));
        let piece = |(vertex, ends): (usize, Vec<(usize, f64)>)| {
            let [a, b, c] = ends.try_into().ok()?;
            ((a.1 - b.1).abs() + (a.1 - c.1).abs() <= 1e-9 * a.1).then_some(())?;
            let loft = corner::corner(guide, vertex, [a.0, b.0, c.0], a.1)?;
            Wedge::new(loft, self.tolerance(FACET_TOLERANCE), paint).map(|piece| Shape::new(piece.with_embedded(true)))
        };
        parallel::map(by_vertex, piece).into_iter().flatten().collect()
    }
}
