//! Finds the visible layer of each pixel, from the depth buffer and the stencil alone.

use formwork_core::Vector;

use super::{Assembly, DrawMode, Faces, stencil::Stencil};
use crate::{
    context::RenderContext,
    raster::{Fragment, FragmentBuffer, Raster},
    trace::{TraceJob, look_up},
};

/// An assembly, ready for one image.
pub(crate) struct AssemblyRaster<'a> {
    assembly: &'a Assembly,
    raster: Raster<'a>,
    /// The stencil outside every part, from which each line of sight starts.
    outside: Stencil<'a>,
}

impl<'a> AssemblyRaster<'a> {
    pub(crate) fn new(context: &RenderContext<'_>, assembly: &'a Assembly) -> Self {
        let raster = Raster::new(context, assembly.parts.iter().map(|part| (&*part.surface, part.transform)));
        Self { assembly, raster, outside: Stencil::new(&assembly.gates) }
    }

    /// Does `job` for the tile at `corner`.
    pub(crate) fn trace(&self, context: &RenderContext<'_>, corner: [usize; 2], job: TraceJob<'_>) {
        if self.raster.is_blank(corner) {
            return;
        }
        let assembly = self.assembly;
        let shaded = job.shaded;
        let mut walker =
            LayerWalker { assembly, context, gap: context.gap(), stencil: self.outside.clone(), fragments: Vec::new() };
        let scan = |offset| FragmentBuffer::new(&self.raster, context, corner, offset);
        look_up(context, corner, job, scan, |buffer, pixel, [x, y]| {
            let ray = context.offset(x, y);
            Some(match walker.resolve(buffer, pixel, ray)? {
                Visible::Cut => (0.0, -context.camera.forward()),
                Visible::Surface(fragment) if !shaded => (fragment.range, Vector::zeros()),
                Visible::Surface(fragment) => {
                    let is_hole = assembly.parts[buffer.face(&fragment).instance].is_hole;
                    (fragment.range, buffer.normal(&fragment, ray) * if is_hole { -1.0 } else { 1.0 })
                }
            })
        });
    }
}

/// What a line of sight shows.
enum Visible {
    /// A cut face: an orthographic ray starts inside the solid.
    Cut,
    Surface(Fragment),
}

/// Follows one line of sight after another through its layers. After each, the stencil is reset to outside every part.
struct LayerWalker<'a> {
    assembly: &'a Assembly,
    context: &'a RenderContext<'a>,
    gap: f64,
    stencil: Stencil<'a>,
    /// The layers of the present pixel, from front to back.
    fragments: Vec<Fragment>,
}

impl LayerWalker<'_> {
    /// What is visible at `pixel`, whose `ray` is that far right of and above the viewing direction.
    #[inline]
    fn resolve(&mut self, buffer: &FragmentBuffer<'_>, pixel: usize, ray: [f64; 2]) -> Option<Visible> {
        /// Up to this many layers are sorted by insertion, which is fastest for a few but takes quadratic time.
        const FEW: usize = 16;
        self.fragments.clear();
        // The eye is in a closed mesh if an odd number of its layers lie ahead. So crossing every layer of the meshes
        // that reach behind the near plane sets the stencil to its state at the eye.
        let mut is_cut = false;
        for fragment in buffer.at(pixel) {
            let mut place = self.fragments.len();
            self.fragments.push(fragment);
            while (1..FEW).contains(&place) && self.fragments[place - 1].range > fragment.range {
                self.fragments[place] = self.fragments[place - 1];
                place -= 1;
            }
            self.fragments[place] = fragment;
            if buffer.face(&fragment).is_cut {
                self.stencil.cross(buffer.face(&fragment).instance);
                is_cut = true;
            }
        }
        match self.fragments.len() {
            0 => return None,
            1..=FEW => {}
            _ => self.fragments.sort_unstable_by(|a, b| a.range.total_cmp(&b.range)),
        }
        let (visible, crossed) = self.walk(buffer, ray);
        // Reset the stencil by crossing again each layer that was crossed once. Two crossings have already cancelled.
        let touched = if is_cut { usize::MAX } else { crossed };
        for (index, fragment) in self.fragments.iter().enumerate().take(touched) {
            let face = buffer.face(fragment);
            if (index < crossed) != face.is_cut {
                self.stencil.cross(face.instance);
            }
        }
        visible
    }

    /// Crosses layers from the front until one is to be shown, and tells how many it crossed. Layers that coincide are
    /// crossed as one, which regularises the solid.
    #[inline]
    fn walk(&mut self, buffer: &FragmentBuffer<'_>, ray: [f64; 2]) -> (Option<Visible>, usize) {
        let mut first = 0;
        if !self.context.perspective && self.assembly.mode == DrawMode::Solid {
            // A section along a face shows what lies just beyond it.
            for fragment in self.fragments.iter().take_while(|fragment| fragment.range <= self.gap) {
                self.stencil.cross(buffer.face(fragment).instance);
                first += 1;
            }
            if self.stencil.inside()[0] {
                return (Some(Visible::Cut), first);
            }
        }
        let mut before = self.stencil.inside();
        // The layer at which the solid was entered or left, within the present group of coincident layers.
        let mut boundary = None;
        for (index, fragment) in self.fragments.iter().enumerate().skip(first) {
            self.stencil.cross(buffer.face(fragment).instance);
            let after = self.stencil.inside();
            boundary = if after[0] == before[0] { None } else { boundary.or(Some(*fragment)) };
            if boundary.is_none() && self.assembly.mode == DrawMode::Solid
                || self.fragments.get(index + 1).is_some_and(|next| self.coincide(buffer, [fragment, next], ray))
            {
                continue;
            }
            let is_shown = match self.assembly.mode {
                DrawMode::Solid => true,
                DrawMode::Pass { faces: Faces::Front, interior } => after == [true, interior],
                DrawMode::Pass { faces: Faces::Back, interior } => before == [true, interior],
            };
            if let Some(boundary) = boundary.take().filter(|_| is_shown) {
                return (Some(Visible::Surface(boundary)), index + 1);
            }
            before = after;
        }
        (None, self.fragments.len())
    }

    /// Whether two layers are closer together, along their normals, than the errors of their triangles.
    #[inline]
    fn coincide(&self, buffer: &FragmentBuffer<'_>, [first, second]: [&Fragment; 2], [right, up]: [f64; 2]) -> bool {
        /// A ray grazes a triangle if its cosine with the normal is below this. A higher value drops more of the true
        /// outline of a part, and a lower one leaves specks where coincident curved faces should cancel.
        const GRAZING: f64 = 0.25;
        /// Two triangles can stand for one surface only if the cosine between them is above this. A lower value merges
        /// faces that meet at a crease, and a higher one parts coarse meshes of the same curved face.
        const PARALLEL: f64 = 0.7;
        let a = buffer.face(first);
        let b = buffer.face(second);
        let apart = second.range - first.range;
        let ray = if self.context.perspective { Vector::new(right, up, 1.0) } else { Vector::z() };
        let steepness = a.normal.dot(&ray).abs().max(b.normal.dot(&ray).abs());
        // Two layers of one mesh are normally distinct. But near the outline, a ray may enter and leave a part while
        // missing the mesh of a hole with the same surface, which should have cancelled both layers.
        let may_be_one = a.instance != b.instance || self.assembly.has_holes && steepness < GRAZING;
        let errors = if a.normal.dot(&b.normal).abs() > PARALLEL { a.error + b.error } else { 0.0 };
        apart <= self.gap || may_be_one && apart * steepness < errors + self.gap
    }
}
