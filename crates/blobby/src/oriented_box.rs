use formwork_core::{
    Aabb, Point, Region, Vector,
    simd::{Real, dot},
};

/// A turned box with square corners around a region. Distances to it are exact and cheap.
pub(crate) struct OrientedBox {
    pub(crate) center: Point,
    rows: [[f64; 3]; 3],
    pub(crate) half: [f64; 3],
}

impl OrientedBox {
    pub(crate) fn around(region: &Region) -> Self {
        let mut axes = [0, 1, 2].map(|i| region.axes().column(i).into_owned());
        let longest = Vector::from(axes.map(|axis| axis.norm_squared())).imax();
        axes.swap(0, longest);
        let first = axes[0].try_normalize(f64::MIN_POSITIVE.sqrt()).unwrap_or_else(Vector::x);
        let a = first.cross(&axes[1]);
        let b = first.cross(&axes[2]);
        let across = if a.norm_squared() > b.norm_squared() { a } else { b };
        // A region as thin as a line has no second direction of its own.
        let thin = across.norm_squared() <= 1e-12 * axes[0].norm_squared() + f64::MIN_POSITIVE;
        let third = if thin { first.cross(&Vector::ith(first.iamin(), 1.0)) } else { across }.normalize();
        let rows = [first, third.cross(&first), third];
        let half = rows.map(|row| region.axes().tr_mul(&row).abs().sum() + region.slack());
        Self { center: region.center(), rows: rows.map(Into::into), half }
    }

    /// The offset of `point` from the middle, along the box's edges.
    #[inline(always)]
    pub(crate) fn local<R: Real>(&self, [x, y, z]: [R; 3]) -> [R; 3] {
        let offset = [x - self.center.x, y - self.center.y, z - self.center.z];
        [dot(offset, self.rows[0]), dot(offset, self.rows[1]), dot(offset, self.rows[2])]
    }

    /// The point at a [`local`](Self::local) offset.
    pub(crate) fn point(&self, offset: Vector) -> Point {
        (0..3).fold(self.center, |point, i| point + Vector::from(self.rows[i]) * offset[i])
    }

    /// The components of `vector` along the box's edges.
    pub(crate) fn along_edges(&self, vector: Vector) -> Vector {
        self.rows.map(|row| Vector::from(row).dot(&vector)).into()
    }

    /// The square of the least distance from a [`local`](Self::local) point to the box.
    #[inline(always)]
    pub(crate) fn nearest<R: Real>(&self, [x, y, z]: [R; 3]) -> R {
        let [a, b, c] = self.half;
        let gaps = [(x.abs() - a).max(0.0), (y.abs() - b).max(0.0), (z.abs() - c).max(0.0)];
        dot(gaps, gaps)
    }

    /// The square of the greatest distance.
    #[inline(always)]
    pub(crate) fn farthest<R: Real>(&self, [x, y, z]: [R; 3]) -> R {
        let spans = [x.abs() + self.half[0], y.abs() + self.half[1], z.abs() + self.half[2]];
        dot(spans, spans)
    }

    /// Whether no face of this box parts it from `aabb`.
    #[inline]
    pub(crate) fn may_meet(&self, aabb: &Aabb) -> bool {
        let offset = self.local::<f64>(((aabb.low().coords + aabb.high().coords) / 2.0).into());
        let half = (aabb.high() - aabb.low()) / 2.0;
        (0..3).all(|i| offset[i].abs() <= self.half[i] + Vector::from(self.rows[i]).abs().dot(&half))
    }

    /// The greatest value in the box of `linear` · d + `square` |d|², where d is the local offset.
    #[inline]
    pub(crate) fn greatest(&self, linear: [f64; 3], square: f64) -> f64 {
        let along = |i: usize| {
            let rate = linear[i].abs();
            let at = if square < 0.0 { self.half[i].min(rate / (-2.0 * square)) } else { self.half[i] };
            at * (rate + square * at)
        };
        along(0) + along(1) + along(2)
    }
}
