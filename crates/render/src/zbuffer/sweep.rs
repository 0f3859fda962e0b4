//! Finds the visible layer of each pixel, from the depth buffer and the stencil alone.

use formwork_core::Vector;

use super::{Assembly, Faces, Shown, stencil::Stencil};
use crate::{
    raster::{Fragment, Layers, Raster},
    stage::Stage,
    trace::{Job, look_up},
};

/// An assembly, ready for one image.
pub(crate) struct Sweep<'a> {
    assembly: &'a Assembly,
    raster: Raster<'a>,
    outside: Stencil<'a>,
}

impl<'a> Sweep<'a> {
    pub(crate) fn new(stage: &Stage<'_>, assembly: &'a Assembly) -> Self {
        let raster = Raster::new(stage, assembly.parts.iter().map(|part| (&*part.skin, part.place)));
        Self { assembly, raster, outside: Stencil::new(&assembly.gates) }
    }

    /// Does `job` for the tile at `corner`.
    pub(crate) fn trace(&self, stage: &Stage<'_>, corner: [usize; 2], job: Job<'_>) {
        if self.raster.is_blank(corner) {
            return;
        }
        let assembly = self.assembly;
        let gap = stage.gap();
        let shaded = job.shaded;
        let mut sight = Sight { assembly, stage, gap, stencil: self.outside.clone(), fragments: Vec::new() };
        let scan = |offset| Layers::new(&self.raster, stage, corner, offset);
        look_up(stage, corner, job, scan, |layers, pixel, [x, y]| {
            let ray = stage.offset(x, y);
            Some(match sight.look(layers, pixel, ray)? {
                Seen::Cut => (0.0, -stage.camera.forward()),
                Seen::Surface(fragment) if !shaded => (fragment.range, Vector::zeros()),
                Seen::Surface(fragment) => {
                    let is_hole = assembly.parts[layers.face(&fragment).instance].is_hole;
                    (fragment.range, layers.normal(&fragment, ray) * if is_hole { -1.0 } else { 1.0 })
                }
            })
        });
    }
}

enum Seen {
    /// The plane of an orthographic eye is inside.
    Cut,
    Surface(Fragment),
}

/// Follows lines of sight. Between two of them, the stencil is outside every part.
struct Sight<'a> {
    assembly: &'a Assembly,
    stage: &'a Stage<'a>,
    gap: f64,
    stencil: Stencil<'a>,
    fragments: Vec<Fragment>,
}

impl Sight<'_> {
    #[inline]
    fn look(&mut self, layers: &Layers<'_>, pixel: usize, ray: [f64; 2]) -> Option<Seen> {
        const FEW: usize = 16;
        self.fragments.clear();
        // The eye is in a closed mesh if an odd number of its layers lie ahead.
        let mut is_cut = false;
        for fragment in layers.at(pixel) {
            // A few layers are sorted fastest as they come.
            let mut place = self.fragments.len();
            self.fragments.push(fragment);
            while (1..FEW).contains(&place) && self.fragments[place - 1].range > fragment.range {
                self.fragments[place] = self.fragments[place - 1];
                place -= 1;
            }
            self.fragments[place] = fragment;
            if layers.face(&fragment).is_cut {
                self.stencil.cross(layers.face(&fragment).instance);
                is_cut = true;
            }
        }
        match self.fragments.len() {
            0 => return None,
            1..=FEW => {}
            _ => self.fragments.sort_unstable_by(|a, b| a.range.total_cmp(&b.range)),
        }
        let (seen, crossed) = self.walk(layers, ray);
        for (index, fragment) in self.fragments.iter().enumerate().take(if is_cut { usize::MAX } else { crossed }) {
            let face = layers.face(fragment);
            if (index < crossed) != face.is_cut {
                self.stencil.cross(face.instance);
            }
        }
        seen
    }

    /// Crosses layers from the front until one is to be shown, and tells how many it crossed. Layers that coincide are
    /// crossed as one, which regularises the solid.
    #[inline]
    fn walk(&mut self, layers: &Layers<'_>, ray: [f64; 2]) -> (Option<Seen>, usize) {
        let mut first = 0;
        if !self.stage.perspective && self.assembly.shown == Shown::Solid {
            // A section along a face shows what lies just beyond it.
            for fragment in self.fragments.iter().take_while(|fragment| fragment.range <= self.gap) {
                self.stencil.cross(layers.face(fragment).instance);
                first += 1;
            }
            if self.stencil.inside()[0] {
                return (Some(Seen::Cut), first);
            }
        }
        let mut before = self.stencil.inside();
        let mut boundary = None;
        for (index, fragment) in self.fragments.iter().enumerate().skip(first) {
            self.stencil.cross(layers.face(fragment).instance);
            let after = self.stencil.inside();
            boundary = if after[0] == before[0] { None } else { boundary.or(Some(*fragment)) };
            if boundary.is_none() && self.assembly.shown == Shown::Solid
                || self.fragments.get(index + 1).is_some_and(|next| self.coincide(layers, [fragment, next], ray))
            {
                continue;
            }
            let is_shown = match self.assembly.shown {
                Shown::Solid => true,
                Shown::Pass { faces: Faces::Front, interior } => after == [true, interior],
                Shown::Pass { faces: Faces::Back, interior } => before == [true, interior],
            };
            if let Some(boundary) = boundary.take().filter(|_| is_shown) {
                return (Some(Seen::Surface(boundary)), index + 1);
            }
            before = after;
        }
        (None, self.fragments.len())
    }

    /// Whether two layers are nearer, along their normals, than the errors of their triangles can tell apart.
    #[inline]
    fn coincide(&self, layers: &Layers<'_>, [first, second]: [&Fragment; 2], [right, up]: [f64; 2]) -> bool {
        /// Below this cosine between ray and normal, a ray grazes.
        const GRAZING: f64 = 0.25;
        /// Triangles that stand for one surface have a greater cosine between them than this.
        const PARALLEL: f64 = 0.7;
        let a = layers.face(first);
        let b = layers.face(second);
        let apart = second.range - first.range;
        let ray = if self.stage.perspective { Vector::new(right, up, 1.0) } else { Vector::z() };
        let steepness = a.normal.dot(&ray).abs().max(b.normal.dot(&ray).abs());
        // Two layers of one mesh are truly apart. But at its outline, a ray may miss a hole that has the same surface.
        let may_be_one = a.instance != b.instance || self.assembly.has_holes && steepness < GRAZING;
        let errors = if a.normal.dot(&b.normal).abs() > PARALLEL { a.error + b.error } else { 0.0 };
        apart <= self.gap || may_be_one && apart * steepness < errors + self.gap
    }
}
