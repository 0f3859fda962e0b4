use super::{DisjointSets, InvalidMesh, Mesh, grid, validate};
use crate::{Aabb, Interval, ParametricSurface, Point, Sample, Vector, parameter};

/// Quadrilaterals that share vertices, with a normal at each vertex. Seen from outside, each runs counter-clockwise.
///
/// Beside a pole a quadrilateral is a triangle, and names the pole twice in a row.
///
/// ```
/// use formwork_core::{Interval, ParametricSurface, Point, QuadMesh, Vector};
/// use std::f64::consts::{FRAC_PI_2, PI};
///
/// struct Globe;
///
/// impl ParametricSurface for Globe {
///     fn domain(&self) -> [Interval; 2] {
///         [Interval::around(0.0, PI), Interval::around(0.0, FRAC_PI_2)]
///     }
///
///     fn point_at(&self, u: f64, v: f64) -> Point {
///         Point::new(v.cos() * u.cos(), v.cos() * u.sin(), v.sin())
///     }
///
///     fn normal_at(&self, u: f64, v: f64) -> Vector {
///         self.point_at(u, v).coords
///     }
/// }
///
/// let globe = QuadMesh::from_surface(Globe, [24, 12])?;
/// assert_eq!((globe.vertices().len(), globe.to_mesh().euler_number()), (24 * 11 + 2, 2));
/// # Ok::<(), formwork_core::InvalidMesh>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct QuadMesh {
    vertices: Vec<Point>,
    normals: Vec<Vector>,
    quads: Vec<[u32; 4]>,
}

impl QuadMesh {
    /// A grid of `cells` along u and v, at most 2²⁴ in all.
    ///
    /// Lines are spread by distance on the surface, and follow its [creases](ParametricSurface::creases). Opposite
    /// borders that coincide become one seam, which takes at least 3 cells to go round. A border that is a single
    /// point becomes one pole.
    pub fn from_surface(surface: impl ParametricSurface, cells: [usize; 2]) -> Result<Self, InvalidMesh> {
        const MOST_CELLS: f64 = (1 << 24) as f64;
        let counts =
            parameter::each("cells", cells.map(|n| n as f64), |name, n| parameter::within(name, n, 1.0, MOST_CELLS))?;
        parameter::within("the number of cells", counts[0] * counts[1], 1.0, MOST_CELLS)?;
        let [us, vs] = surface.domain();
        let [u_creases, v_creases] = surface.creases();
        parameter::each("the width of domain", [us.width(), vs.width()], parameter::positive)?;

        let borders = Borders::of(&surface);
        for axis in 0..2 {
            let least = if borders.seams[axis] { 3.0 } else { 1.0 + f64::from(borders.poles[axis] == [true; 2]) };
            parameter::within(&format!("cells[{axis}]"), counts[axis], least, MOST_CELLS)?;
        }
        let some_us = spread::<5>(us);
        let some_vs = spread::<5>(vs);
        let us = grid::lines(us, u_creases, cells[0], |u| some_vs.map(|v| surface.point_at(u, v)));
        let vs = grid::lines(vs, v_creases, cells[1], |v| some_us.map(|u| surface.point_at(u, v)));

        let node = |i: usize, j: usize| j * us.len() + i;
        let mut same = DisjointSets::new(us.len() * vs.len());
        for axis in 0..2 {
            let on_border =
                |end: usize, k: usize| if axis == 0 { node(end * cells[0], k) } else { node(k, end * cells[1]) };
            for k in 0..=cells[1 - axis] {
                if borders.seams[axis] {
                    same.join(on_border(0, k), on_border(1, k));
                }
                for end in (0..2).filter(|&end| borders.poles[axis][end]) {
                    same.join(on_border(end, 0), on_border(end, k));
                }
            }
        }
        let mut mesh = Self::default();
        let mut vertex_of = Vec::with_capacity(us.len() * vs.len());
        for (index, (u, v)) in vs.iter().flat_map(|&v| us.iter().map(move |&u| (u, v))).enumerate() {
            let first = same.root(index);
            if first == index {
                vertex_of.push(mesh.vertices.len() as u32);
                mesh.vertices.push(surface.point_at(u, v));
                mesh.normals.push(Vector::zeros());
            } else {
                vertex_of.push(vertex_of[first]);
            }
            // A pole's normal is the mean round it, in which the seam counts once.
            if !(borders.seams[0] && u == us[cells[0]] || borders.seams[1] && v == vs[cells[1]]) {
                mesh.normals[vertex_of[index] as usize] += surface.normal_at(u, v);
            }
        }
        mesh.normals.iter_mut().for_each(|sum| *sum = Sample { value: 0.0, gradient: *sum }.normal());
        let quad = |i, j| [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)].map(|node| vertex_of[node]);
        mesh.quads = (0..cells[1]).flat_map(|j| (0..cells[0]).map(move |i| (i, j))).map(|(i, j)| quad(i, j)).collect();
        validate(&mesh.vertices, &mesh.quads)?;
        Ok(mesh)
    }

    /// The vertices' positions.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// The surface's unit normal at each vertex, or zero where it has none.
    pub fn normals(&self) -> &[Vector] {
        &self.normals
    }

    /// The quadrilaterals, as indices of vertices, in rows along u.
    pub fn quads(&self) -> &[[u32; 4]] {
        &self.quads
    }

    /// Triangles on the same vertices. Each quadrilateral is cut along its shorter diagonal.
    pub fn to_mesh(&self) -> Mesh {
        let span = |a: u32, b: u32| (self.vertices[a as usize] - self.vertices[b as usize]).norm_squared();
        let halves = |&[a, b, c, d]: &[u32; 4]| {
            if span(a, c) <= span(b, d) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
        };
        let triangles = self.quads.iter().flat_map(halves).filter(|[a, b, c]| a != b && b != c && c != a).collect();
        Mesh { vertices: self.vertices.clone(), triangles }
    }
}

impl From<QuadMesh> for Mesh {
    fn from(quads: QuadMesh) -> Self {
        quads.to_mesh()
    }
}

/// The middles of `N` equal parts.
fn spread<const N: usize>(range: Interval) -> [f64; N] {
    std::array::from_fn(|i| range.low() + range.width() * (i as f64 + 0.5) / N as f64)
}

/// How the borders at the two ends of u, and of v, close up.
struct Borders {
    seams: [bool; 2],
    poles: [[bool; 2]; 2],
}

impl Borders {
    fn of(surface: &impl ParametricSurface) -> Self {
        const PROBES: usize = 17;
        let [us, vs] = surface.domain();
        let some_us = spread::<PROBES>(us);
        let some_vs = spread::<PROBES>(vs);
        let borders = [
            [us.low(), us.high()].map(|u| some_vs.map(|v| surface.point_at(u, v))),
            [vs.low(), vs.high()].map(|v| some_us.map(|u| surface.point_at(u, v))),
        ];
        let inner = Aabb::from_points((0..PROBES).map(|i| surface.point_at(some_us[i], some_vs[i * 7 % PROBES])));
        // Each axis has its own tolerance, so that a thin shape is not taken for a point.
        let rounding = Vector::repeat(16.0 * f64::EPSILON * inner.magnitude()) + inner.size() * 1e-10;
        let close = |a: &Point, b: &Point| (0..3).all(|i| (a[i] - b[i]).abs() <= rounding[i]);
        let poles = borders.map(|ends| ends.map(|border| border.iter().all(|point| close(point, &border[0]))));
        Self { seams: borders.map(|[low, high]| low.iter().zip(&high).all(|(a, b)| close(a, b))), poles }
    }
}

crate::approx_by_numbers!(
    QuadMesh,
    |it| crate::value::coordinates(&it.vertices).chain(crate::value::coordinates(&it.normals)),
    exactly & it.quads
);

crate::serde_by_fields!(QuadMesh, |it| {
    vertices: Vec<Point> = it.vertices.clone(),
    normals: Vec<Vector> = it.normals.clone(),
    quads: Vec<[u32; 4]> = it.quads.clone(),
} => {
    crate::parameter::count("normals", normals.len(), vertices.len())?;
    validate(&vertices, &quads)?;
    Self { vertices, normals, quads }
});
