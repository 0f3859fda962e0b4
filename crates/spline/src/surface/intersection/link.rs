//! Pieces of the curves in which surfaces meet, linked end to end.

use std::collections::VecDeque;

use formwork_core::{Aabb, Bvh, DisjointSets};

use super::{
    super::{BSplineSurface, Direction},
    SurfaceCrossing,
    pair::{SheetPair, Station},
};
use crate::{BSpline, Contact, Curve, Point, SplineError, Vector, bernstein, crossing::Margins};

/// The distance within which the ends of two pieces are one. A tangent point is only found to about half the digits.
pub(super) fn same_point(margins: &Margins) -> f64 {
    1e-6 * margins.size + 16.0 * margins.reach
}

/// A point in space, and then its parameters on each surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place(pub(super) Vector<7>);

impl Place {
    pub(super) fn new(point: Point<3>, [[u, v], [s, t]]: [[f64; 2]; 2]) -> Self {
        Self([point.x, point.y, point.z, u, v, s, t].into())
    }

    pub(super) fn point(&self) -> Point<3> {
        Point::from([self.0[0], self.0[1], self.0[2]])
    }

    pub(super) fn at(&self, surface: usize) -> Point<2> {
        Point::from([self.0[3 + 2 * surface], self.0[4 + 2 * surface]])
    }

    pub(super) fn set_at(&mut self, surface: usize, at: Point<2>) {
        self.0[3 + 2 * surface] = at.x;
        self.0[4 + 2 * surface] = at.y;
    }
}

/// The Bézier control points of a cubic.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cubic(pub(super) [Place; 4]);

impl Cubic {
    /// The cubic that is at `places` at 0, ⅓, ⅔ and 1.
    pub(super) fn through(places: [Place; 4]) -> Self {
        let [a, b, c, d] = places.map(|place| place.0 - places[0].0);
        let inner = [b * 3.0 - c * 1.5 + d / 3.0, c * 3.0 - b * 1.5 - d * (5.0 / 6.0) + a];
        Self([places[0], Place(places[0].0 + inner[0]), Place(places[0].0 + inner[1]), places[3]])
    }

    pub(super) fn at(&self, s: f64) -> Place {
        Place(bernstein::evaluate(&self.0.map(|place| place.0), s).0)
    }
}

/// Cubics that follow each other.
pub(super) struct Piece {
    pub(super) contact: Contact,
    pub(super) cubics: Vec<Cubic>,
}

impl Piece {
    /// The start (0) or the end (1).
    pub(super) fn end(&self, end: usize) -> Point<3> {
        self.cubics[end * (self.cubics.len() - 1)].0[3 * end].point()
    }

    fn middle(&self) -> Place {
        self.cubics[self.cubics.len() / 2].at(0.5)
    }

    pub(super) fn reversed(mut self) -> Self {
        self.cubics.reverse();
        self.cubics.iter_mut().for_each(|cubic| cubic.0.reverse());
        self
    }
}

/// What the smooth parts of two surfaces share.
pub(super) struct Findings<'a> {
    surfaces: [&'a BSplineSurface<3>; 2],
    margins: Margins,
    pub(super) pieces: Vec<Piece>,
    /// Points that no curve of their own pair passes.
    pub(super) points: Vec<Station>,
    pub(super) overlaps: Vec<(SheetPair<'a>, Station)>,
    /// The parts of edges that are among the pieces.
    edges: Vec<BSpline<3>>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(surfaces: [&'a BSplineSurface<3>; 2], margins: Margins) -> Self {
        Self { surfaces, margins, pieces: Vec::new(), points: Vec::new(), overlaps: Vec::new(), edges: Vec::new() }
    }

    /// Adds a piece that runs along `edge`, unless the part on the other side of that has given it.
    pub(super) fn add_along_edge(&mut self, edge: BSpline<3>, mut piece: Piece) {
        let radius = same_point(&self.margins);
        let middle = edge.point(0.5 * edge.domain().low() + 0.5 * edge.domain().high());
        let holds = |other: &BSpline<3>| {
            let [low, high] = other.monotone_arcs().corners;
            Aabb::new(low, high).grown(radius).contains(middle)
                && other.nearest(middle).is_ok_and(|it| it.distance <= radius)
        };
        if piece.cubics.is_empty() || self.edges.iter().any(holds) {
            return;
        }
        let ends_there = |(k, direction): (usize, Direction)| {
            let range = self.surfaces[k].domain()[direction as usize];
            let at = piece.middle().at(k)[direction as usize];
            (at - range.low()).min(range.high() - at) <= 1e-9 * range.width() && !self.surfaces[k].is_closed(direction)
        };
        if [(0, Direction::U), (0, Direction::V), (1, Direction::U), (1, Direction::V)].into_iter().any(ends_there) {
            piece.contact = Contact::Touch;
        }
        self.edges.push(edge);
        self.pieces.push(piece);
    }

    fn is_in_overlap(&self, point: Point<3>) -> bool {
        // A piece is only within the tolerance, but its ends are exact.
        let holds = |sheet: &&BSplineSurface<3>| sheet.cells().foot(point, same_point(&self.margins)).is_some();
        self.overlaps.iter().any(|(pair, _)| pair.sheets.iter().all(holds))
    }

    pub(super) fn link(mut self) -> Result<Vec<SurfaceCrossing>, SplineError> {
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.retain(|piece| {
            ![piece.end(0), piece.middle().point(), piece.end(1)].iter().all(|&it| self.is_in_overlap(it))
        });
        let radius = same_point(&self.margins);
        // The ends of piece i are 2i and 2i + 1. The single points follow.
        let ends = pieces.iter().flat_map(|piece| [piece.end(0), piece.end(1)]);
        let points = Vec::from_iter(ends.chain(self.points.iter().map(|station| station.point)));
        let mut sets = DisjointSets::new(points.len());
        Bvh::new(points.iter().map(|&point| Aabb::around(point, [radius; 3])))
            .overlapping_pairs(|a, b| sets.join(a, b));
        let roots = sets.into_roots();
        let mut members = vec![Vec::new(); points.len()];
        (0..2 * pieces.len()).for_each(|end| members[roots[end]].push(end));
        let partner = |end: usize| match members[roots[end]][..] {
            [a, b] => Some(a + b - end),
            _ => None,
        };
        let mut crossings = Vec::new();
        let count = pieces.len();
        let mut pieces = Vec::from_iter(pieces.into_iter().map(Some));
        for first in 0..count {
            let Some(piece) = pieces[first].take() else { continue };
            let contact = piece.contact;
            let mut chain = VecDeque::from([piece]);
            for side in [1, 0] {
                let mut end = 2 * first + side;
                while let Some(met) = partner(end) {
                    let Some(next) = pieces[met / 2].take_if(|next| next.contact == contact) else { break };
                    let next = if met % 2 == side { next.reversed() } else { next };
                    if side == 1 {
                        chain.push_back(next)
                    } else {
                        chain.push_front(next)
                    }
                    end = met ^ 1;
                }
            }
            crossings.push(self.curve(contact, chain.into_iter().flat_map(|piece| piece.cubics).collect())?);
        }
        for (index, station) in (2 * count..).zip(&self.points) {
            if members[roots[index]].is_empty() && !self.is_in_overlap(station.point) {
                members[roots[index]].push(index);
                crossings.push(single_point(Contact::Touch, station)?);
            }
        }
        // Areas are one if their parts of the first surface are near each other.
        let mut areas = DisjointSets::new(self.overlaps.len());
        let boxes =
            self.overlaps.iter().map(|(pair, _)| pair.sheets.map(|sheet| sheet.cells().bvh.bounds().grown(radius)));
        Bvh::new(boxes.map(|[a, b]| a.intersection(&b))).overlapping_pairs(|a, b| areas.join(a, b));
        for (index, _) in areas.into_roots().into_iter().enumerate().filter(|(index, root)| index == root) {
            crossings.push(single_point(Contact::Overlap, &self.overlaps[index].1)?);
        }
        Ok(crossings)
    }

    fn curve(&self, contact: Contact, cubics: Vec<Cubic>) -> Result<SurfaceCrossing, SplineError> {
        let in_space = cubics.iter().map(|cubic| cubic.0.map(|place| place.point())).collect();
        let on_surface = |k: usize| {
            let domain = self.surfaces[k].domain();
            // A curve that is to cut the domain must reach its very edge.
            let snapped = |x: f64, axis: usize| {
                let ends = [domain[axis].low(), domain[axis].high()].into_iter();
                ends.into_iter().find(|end| (x - end).abs() <= 1e-8 * domain[axis].width()).unwrap_or(x)
            };
            let controls =
                |cubic: &Cubic| cubic.0.map(|place| Point::from([0, 1].map(|axis| snapped(place.at(k)[axis], axis))));
            spline(cubics.iter().map(controls).collect(), 1e-4 * domain[0].width().min(domain[1].width()))
        };
        let curve = spline(in_space, 4.0 * same_point(&self.margins))?;
        Ok(SurfaceCrossing { contact, curve, parameters: [on_surface(0)?, on_surface(1)?] })
    }
}

/// The curve of some cubics, each over a length of 1. Ends within `weld` become one, and it jumps between others.
fn spline<const D: usize>(mut cubics: Vec<[Point<D>; 4]>, weld: f64) -> Result<BSpline<D>, SplineError> {
    let last = cubics.len() - 1;
    if last > 0 && (cubics[last][3] - cubics[0][0]).norm() <= weld {
        cubics[last][3] = cubics[0][0];
    }
    let mut knots = Vec::new();
    let mut points: Vec<Point<D>> = Vec::new();
    for (index, cubic) in cubics.iter().enumerate() {
        let skipped = usize::from(points.last().is_some_and(|last| (cubic[0] - last).norm() <= weld));
        knots.extend(std::iter::repeat_n(index as f64, 4 - skipped));
        points.extend(&cubic[skipped..]);
    }
    knots.extend([cubics.len() as f64; 4]);
    BSpline::new(3, knots, points)
}

fn single_point(contact: Contact, station: &Station) -> Result<SurfaceCrossing, SplineError> {
    let at = |k: usize| BSpline::new(0, [0.0, 1.0], [station.at[k]]);
    Ok(SurfaceCrossing { contact, curve: BSpline::new(0, [0.0, 1.0], [station.point])?, parameters: [at(0)?, at(1)?] })
}
