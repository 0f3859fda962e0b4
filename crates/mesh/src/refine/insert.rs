//! Shapes the cavity for a repair.
//!
//! A fan triangle that is flat or turned over stands on an edge that the apex cannot see. The cavity grows across that
//! edge, as in the Bowyer-Watson algorithm, so a crease point finds its place however ragged the mesh is around it.

use formwork_polyhedron::triple::Triple;

use std::cell::LazyCell;

use super::{
    cavity::{Apex, Cavity, Refusal},
    fit::{Fit, KINK, spans_crease},
    patch::{Care, Patch},
    repair::{centroid, height, middles},
};
use crate::{
    grid::Scale,
    vertex::{OPPOSED, Vertex},
};

/// A cavity that needs more faces than this is given up.
const LARGEST: usize = 24;
/// A fan whose normals are this far apart, as a cosine, is tested for contact at once. With a looser limit, many cubes of a
/// rough surface have to be done again.
const CROOKED: f64 = 0.75;
/// On the way to a crease, an edit may take a triangle this many cells from the surface.
const STRAY: f64 = 0.2;
/// But not one that is longer than this many cells, which later repairs could not bring back.
const LONG: f64 = 6.0;
/// A pleat is within the tolerance of the surface, and a small one within this share of it. Repairs in a curved crevice
/// must be free to turn a small triangle over for a while.
const FLAT_ON: f64 = 0.002;

#[derive(Debug)]
pub(super) struct Edit {
    pub(super) cavity: Cavity,
    pub(super) apex: Apex,
}

/// What an edit must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Demand {
    /// Nothing more, since it brings a new point of the surface.
    Sound,
    /// Fewer edges span a crease.
    Sharper,
    /// The worst error falls.
    Closer,
    /// Triangles that are turned over go, even if the error grows a little.
    Unfolded,
}

/// `Ok` to go on to the next remedy. The error ends the search, with the edit to make, or with `None` if the repair
/// must wait for a chunk that holds more of the mesh.
pub(super) type Search = Result<(), Option<Box<Edit>>>;

impl Patch<'_> {
    /// Tries to put `vertex` in `face`, and in the face across `edge`.
    pub(super) fn try_point(&self, face: u32, edge: Option<u32>, vertex: Vertex) -> Search {
        if !self.holds(vertex.position) {
            return Err(None);
        }
        self.try_fan(
            Cavity::of_face(self, face),
            edge.map(|edge| edge as usize & 3),
            Apex::New(vertex),
            Demand::Sound,
        )?;
        // A crease point that fits nowhere else may take the place of a vertex.
        let mut cavity = Cavity::default();
        for old in self.face(face).vertices.into_iter().filter(|_| vertex.rank() > 1) {
            cavity.surround(self, old).map_err(|_| None)?;
            self.try_fan(cavity.clone(), None, Apex::New(vertex), Demand::Sharper)?;
        }
        Ok(())
    }

    /// Tries to replace `edge` by one from `tip`, which is opposite it.
    pub(super) fn try_flip(&self, edge: u32, tip: u32, demand: Demand) -> Search {
        self.try_fan(Cavity::of_face(self, edge / 4), Some(edge as usize & 3), Apex::Old(tip), demand)
    }

    /// Tries to merge `vertex` with a neighbour, to meet `demand`.
    pub(super) fn try_collapse(&self, vertex: u32, demand: Demand) -> Search {
        let mut cavity = Cavity::default();
        cavity.surround(self, vertex).map_err(|_| None)?;
        cavity.rim.iter().try_for_each(|stop| self.try_fan(cavity.clone(), None, Apex::Old(stop.0), demand))
    }

    /// Grows `cavity`, first across the side `across`, until the fan from `apex` fits in it.
    fn try_fan(&self, mut cavity: Cavity, mut across: Option<usize>, apex: Apex, demand: Demand) -> Search {
        let tip = self.apex(&apex);
        let largest = match (demand, apex) {
            (Demand::Closer, _) if cavity.within.is_empty() => 2,
            (Demand::Closer, _) => cavity.faces.len(),
            (_, Apex::Old(_)) => cavity.faces.len() + 4,
            (_, Apex::New(_)) => LARGEST,
        };
        let mut fits = Vec::with_capacity(6);
        loop {
            match across.map(|side| cavity.grow(self, side)) {
                Some(Err(Refusal::Foreign)) => return Err(None),
                Some(Err(Refusal::Pinch)) => return Ok(()),
                _ if cavity.faces.len() > largest
                    || !cavity.within.iter().all(|&v| outranks(tip, self.vertex(v), self.scale.cell)) =>
                {
                    return Ok(());
                }
                _ => {}
            }
            fits.clear();
            across = cavity.bases(&apex).find_map(|(side, a, b)| {
                let corners = [tip, self.vertex(a), self.vertex(b)];
                fits.push(Fit::new(corners));
                let fit = &fits[fits.len() - 1];
                (!self.stands(fit) || self.is_pleat(corners, fit)).then_some(side)
            });
            // A fan from a crease that is not acute has room on both sides.
            let is_roomy = self.care == Care::Hasty && tip.rank() == 2 && tip.normal(0).dot(&tip.normal(1)) > OPPOSED;
            let blunt = if is_roomy { OPPOSED } else { CROOKED };
            cavity.blunt = fits.iter().any(|fit| fit.spread() < blunt);
            if across.is_some() {
                continue;
            }
            if !self.achieves(&cavity, &apex, &fits, demand) {
                return Ok(());
            }
            let Err(obstacle) = self.admits(&cavity, &apex) else { return Err(Some(Box::new(Edit { cavity, apex }))) };
            across = cavity.rim.iter().position(|stop| Some(stop.1 / 4) == obstacle);
            if across.is_none() {
                return Ok(());
            }
        }
    }

    /// Whether a triangle is neither flat nor turned over. One that still spans a crease need only face some way out.
    fn stands(&self, fit: &Fit) -> bool {
        let upright = match fit.spread() {
            0.8.. => fit.facing() > 0.5,
            -0.5.. => fit.normals.iter().sum::<formwork_core::Vector>().dot(&fit.normal) > -0.2,
            _ => true,
        };
        upright && fit.altitude > self.tree.grid.margin / 4.0
    }

    /// Whether a triangle lies on the surface, face inward. Where parts touch along an edge, vertices have normals both
    /// ways, so only the field can tell.
    pub(super) fn is_pleat(&self, corners: [&Vertex; 3], fit: &Fit) -> bool {
        let ranks = corners.each(Vertex::rank);
        let has_corner = ranks.contains(&Vertex::CORNER);
        (has_corner || fit.spread() < -KINK || !ranks.contains(&1)) && {
            let is_small = !has_corner && fit.longest_squared <= self.scale.cell.powi(2);
            let out = fit.normal * (self.scale.tolerance * if is_small { FLAT_ON } else { 1.0 });
            let middle = centroid(corners.each(|vertex| vertex.position));
            let solid = self.tree.near(middle);
            solid.contains(middle + out) && !solid.contains(middle - out)
        }
    }

    /// Whether the fan from `apex`, whose triangles have `fits`, meets `demand` and stays near the surface.
    fn achieves(&self, cavity: &Cavity, apex: &Apex, fits: &[Fit], demand: Demand) -> bool {
        let (tip, Scale { cell, tolerance, .. }) = (self.apex(apex), self.scale);
        let old = || cavity.faces.iter().map(|&face| self.corners(face));
        let new = || cavity.bases(apex).map(|(_, a, b)| [tip, self.vertex(a), self.vertex(b)]).zip(fits);
        let blunt_edges = |corners: [&Vertex; 3], spread: &dyn Fn() -> f64| {
            let spans = |&&(i, j): &&(usize, usize)| spans_crease(corners[i], corners[j], tolerance);
            match [(0, 1), (1, 2), (2, 0)].iter().filter(spans).count() {
                0 => usize::from(spread() < KINK),
                edges => edges,
            }
        };
        let bluntness = LazyCell::new(|| {
            let before = old().map(|corners| blunt_edges(corners, &|| Fit::new(corners).spread()));
            let after = new().map(|(corners, fit)| blunt_edges(corners, &|| fit.spread()));
            after.sum::<usize>().cmp(&before.sum())
        });
        let closer = || {
            let worst = fits.iter().map(|fit| fit.error).fold(0.0, f64::max);
            old().any(|corners| worst < 0.9 * Fit::new(corners).error) && bluntness.is_le()
        };
        let longest = fits.iter().map(|fit| fit.longest_squared).fold(0.0, f64::max);
        let meets_demand = match demand {
            // Swapping a point for one like it could go on for ever.
            Demand::Sound => {
                cavity.within.iter().all(|&v| self.vertex(v).rank() < tip.rank()) || bluntness.is_lt() || closer()
            }
            Demand::Sharper => {
                let was_half_as_long = |[a, b, c]: [&Vertex; 3]| {
                    [(a, b), (b, c), (c, a)]
                        .iter()
                        .any(|(a, b)| longest <= 4.0 * (a.position - b.position).norm_squared())
                };
                fits.iter().all(|fit| fit.spread() < KINK || fit.error <= tolerance)
                    && (longest <= 4.0 * cell * cell || old().any(was_half_as_long))
                    && bluntness.is_lt()
            }
            Demand::Closer => closer(),
            Demand::Unfolded => {
                let worst = old().map(|corners| Fit::new(corners).error).fold(0.0, f64::max);
                fits.iter().all(|fit| fit.error <= 2.0 * worst && fit.facing() > 0.5)
            }
        };

        // Counting blunt edges alone would let a triangle that spans a crease grow without end.
        let stray = |corners: [&Vertex; 3], fit: &Fit| {
            let is_plain =
                fit.spread() >= KINK && fit.error <= STRAY * cell && corners.iter().all(|v| v.rank() < Vertex::CORNER);
            if is_plain || fit.longest_squared < cell * cell {
                return 0.0;
            }
            let points = middles(corners.each(|vertex| vertex.position));
            points.into_iter().map(|point| height(self.tree, point)).fold(0.0, f64::max)
        };
        let stays_near = || {
            let only_adds = matches!(apex, Apex::New(_)) && cavity.faces.len() <= 2;
            let worst =
                if only_adds { 0.0 } else { new().map(|(corners, fit)| stray(corners, fit)).fold(0.0, f64::max) };
            worst <= if longest > (LONG * cell).powi(2) { tolerance } else { STRAY * cell }
                || old().any(|corners| stray(corners, &Fit::new(corners)) >= worst)
        };
        meets_demand
            && (matches!(apex, Apex::New(_)) || new().all(|(corners, _)| self.is_vouched_for(corners)))
            && stays_near()
    }
}

/// Whether `tip` can take the place of `vertex` without the loss of a feature.
fn outranks(tip: &Vertex, vertex: &Vertex, cell: f64) -> bool {
    vertex.rank() == 1
        || vertex.rank() <= tip.rank()
            && vertex.normals().all(|normal| tip.normal_toward(&normal).dot(&normal) > 0.8)
            && (vertex.rank() < Vertex::CORNER || (tip.position - vertex.position).norm() < cell / 2.0)
}
