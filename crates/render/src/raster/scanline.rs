//! Which samples a triangle covers.
//!
//! Two triangles compute their common edge by the same operations, and each range of rows or columns is half open. So
//! rounding opens no crack and makes no overlap: a line of sight crosses a closed mesh an even number of times.

use formwork_core::Vector;

use crate::{bins::first_from, context::RenderContext};

/// A vertex, as the camera sees it.
#[derive(Clone, Copy)]
pub(super) struct ProjectedVertex {
    /// Right, up and forward from the eye.
    pub(super) view: Vector,
    /// In pixels. It means nothing behind the near plane.
    position: [f64; 2],
}

impl ProjectedVertex {
    #[inline]
    pub(super) fn new(context: &RenderContext<'_>, view: Vector) -> Self {
        Self { view, position: context.project(view) }
    }
}

/// A triangle after clipping by the near plane, in pixels.
pub(super) struct ClippedTriangle {
    /// The corners of a quadrilateral. The last two are equal unless clipping cut off exactly one corner.
    positions: [[f64; 2]; 4],
}

impl ClippedTriangle {
    #[inline]
    pub(super) fn new(context: &RenderContext<'_>, corners: [&ProjectedVertex; 3]) -> Option<Self> {
        let near = context.near();
        let is_seen = |corner: &ProjectedVertex| corner.view.z >= near;
        if corners.into_iter().all(is_seen) {
            let [a, b, c] = corners;
            return Some(Self { positions: [a.position, b.position, c.position, c.position] });
        }
        let mut positions = [[0.0; 2]; 4];
        let mut count = 0;
        let mut keep = |position| {
            positions[count..].fill(position);
            count += 1;
        };
        for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (corners[from], corners[to])) {
            if is_seen(from) {
                keep(from.position);
            }
            if is_seen(from) != is_seen(to) {
                let (seen, hidden) = if is_seen(from) { (from.view, to.view) } else { (to.view, from.view) };
                keep(context.project(context.cut(seen, hidden)));
            }
        }
        (count > 0).then_some(Self { positions })
    }

    /// The top left and the bottom right corner of a rectangle around it.
    #[inline]
    pub(super) fn extent(&self) -> [[f64; 2]; 2] {
        let [a, b, c, d] = self.positions;
        let low = [0, 1].map(|i| a[i].min(b[i]).min(c[i].min(d[i])));
        let high = [0, 1].map(|i| a[i].max(b[i]).max(c[i].max(d[i])));
        [low, high]
    }

    /// Calls `span` with each row of a tile and the columns covered there. The tile's first sample is at `origin`.
    #[inline]
    pub(super) fn scan(&self, origin: [f64; 2], mut span: impl FnMut(usize, std::ops::Range<usize>)) {
        let [a, b, c, d] = self.positions.map(|[x, y]| [x - origin[0], y - origin[1]]);
        triangle([a, b, c], &mut span);
        if self.positions[2] != self.positions[3] {
            triangle([a, c, d], &mut span);
        }
    }
}

#[inline]
fn triangle(mut corners: [[f64; 2]; 3], span: &mut impl FnMut(usize, std::ops::Range<usize>)) {
    // Sort the corners from top to bottom.
    for (i, j) in [(0, 1), (1, 2), (0, 1)] {
        if corners[j][1] < corners[i][1] {
            corners.swap(i, j);
        }
    }
    let [top, middle, bottom] = corners;
    let [first, turn, end] = corners.map(|corner| first_from(corner[1]));
    if first >= end {
        return;
    }
    let long = ScanEdge::new(top, bottom);
    for (rows, from, to) in [(first..turn, top, middle), (turn..end, middle, bottom)] {
        let short = ScanEdge::new(from, to);
        for row in rows {
            let a = long.column(row);
            let b = short.column(row);
            if a != b {
                span(row, a.min(b)..a.max(b));
            }
        }
    }
}

/// The line of a triangle's edge: a point on it, and the columns that it moves for each row.
struct ScanEdge {
    anchor: [f64; 2],
    slope: f64,
}

impl ScanEdge {
    #[inline]
    fn new(top: [f64; 2], bottom: [f64; 2]) -> Self {
        // An end on the near plane projects far outside the picture and so is imprecise. The nearer end is the anchor.
        let is_nearer = top[0].abs() + top[1].abs() <= bottom[0].abs() + bottom[1].abs();
        Self { anchor: if is_nearer { top } else { bottom }, slope: (bottom[0] - top[0]) / (bottom[1] - top[1]) }
    }

    #[inline]
    fn column(&self, row: usize) -> usize {
        first_from(self.anchor[0] + (f64::from(row as i32) - self.anchor[1]) * self.slope)
    }
}
