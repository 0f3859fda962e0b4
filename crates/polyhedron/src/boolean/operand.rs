//! One closed mesh in a boolean.

use formwork_core::{Aabb, Mesh, Point, description::Triangles, nalgebra::Affine3};

use super::Input;

/// The margin is this share of a shell's size. It is far above what a chain of transforms does to a vertex, and far
/// below any real feature.
const SIZE_SHARE: f64 = 1e-10;
/// It also has this share of the greatest coordinate, which matters for a small part far from the origin.
const MAGNITUDE_SHARE: f64 = 128.0 * f64::EPSILON;

/// A closed mesh, whose triangles are gathered in flat faces.
#[derive(Clone, Debug, Default)]
pub struct Operand {
    /// Positions.
    pub vertices: Vec<Point>,
    /// How far rounding may have taken each vertex from where it was meant to be.
    pub margins: Vec<f64>,
    /// Triangles, face by face.
    pub triangles: Vec<[u32; 3]>,
    /// For each face, the index of the triangle after its last.
    pub face_ends: Vec<u32>,
    /// Whether its own triangles must be cut by each other. The solid is then where the winding number is not 0.
    pub may_cross_itself: bool,
    /// Faces that meet in one plane are merged if they have the same material. With none, triangles stay as they are.
    pub material: Option<u32>,
    /// As [`Triangles::speck_size`].
    pub speck_size: f64,
    /// Where it enters the expression.
    pub input: Input,
}

impl Operand {
    /// An operand that has each triangle as a face.
    pub fn from_triangles(source: &Triangles) -> Self {
        let vertices = source.mesh.vertices().to_vec();
        let labels = source.mesh.shell_labels();
        let mut margins = vec![0.0; vertices.len()];
        let shells = shell_bounds(&source.mesh, &labels);
        for (triangle, &label) in source.mesh.triangles().iter().zip(&labels) {
            for vertex in triangle.map(|vertex| vertex as usize) {
                margins[vertex] = margin_of(&shells[label as usize]) + source.roundings.get(vertex).unwrap_or(&0.0);
            }
        }
        Self {
            vertices,
            margins,
            triangles: source.mesh.triangles().to_vec(),
            face_ends: (1..=labels.len() as u32).collect(),
            may_cross_itself: source.may_cross_itself,
            material: (!source.is_kept).then_some(0),
            speck_size: source.speck_size,
            input: Input::ROOT,
        }
    }

    /// Ends the face that the latest triangles belong to, if there are any.
    pub fn end_face(&mut self) {
        if self.triangles.len() as u32 > self.face_ends.last().copied().unwrap_or(0) {
            self.face_ends.push(self.triangles.len() as u32);
        }
    }

    /// Gives all vertices the margin of an f64 mesh of their size and place.
    pub fn set_margins(&mut self) {
        self.margins = vec![margin_of(&self.bounds()); self.vertices.len()];
    }

    /// The box around the vertices.
    pub fn bounds(&self) -> Aabb {
        Aabb::from_points(self.vertices.iter().copied())
    }

    /// Applies `map`, which lengthens nothing by more than `stretch`.
    pub fn place(&mut self, map: &Affine3<f64>, stretch: f64) {
        if *map == Affine3::identity() {
            return;
        }
        let linear = map.matrix().fixed_view::<3, 3>(0, 0).into_owned();
        let shift = map.matrix().column(3).xyz();
        for (vertex, margin) in self.vertices.iter_mut().zip(&mut self.margins) {
            *vertex = linear * *vertex + shift;
            *margin = *margin * stretch + MAGNITUDE_SHARE * shift.amax();
        }
        self.speck_size *= stretch;
        if linear.determinant() < 0.0 {
            self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
    }
}

fn margin_of(bounds: &Aabb) -> f64 {
    SIZE_SHARE * bounds.size().max() + MAGNITUDE_SHARE * bounds.magnitude()
}

fn shell_bounds(mesh: &Mesh, labels: &[u32]) -> Vec<Aabb> {
    let mut shells = vec![Aabb::EMPTY; labels.iter().max().map_or(0, |&last| last as usize + 1)];
    for (corners, &label) in mesh.corners().zip(labels) {
        shells[label as usize] = shells[label as usize].union(&Aabb::from_points(corners));
    }
    shells
}

/// How far a file's numbers may have moved each vertex of `mesh`: by the digits of an f32, or of text, if all the
/// coordinates have no more. Each shell is judged at its own size and place.
pub(crate) fn file_roundings(mesh: &Mesh) -> Vec<f64> {
    /// Two faces may each be off by half a unit of the last place along each axis, and a plane by more between corners.
    const UNITS: f64 = 2.0;
    /// Round numbers need few digits without having been rounded. So no shell is moved by more than this share of its size.
    const MOST: f64 = 4e-6;
    /// Text with more significant digits than this is as good as an f64.
    const MOST_DIGITS: i32 = 10;
    let coordinates = || mesh.vertices().iter().flat_map(Point::iter).copied().filter(|&x| x != 0.0);
    let is_multiple = |x: f64, unit: f64| ((x / unit).round() * unit - x).abs() <= 4.0 * f64::EPSILON * x.abs();
    let last_place = |x: f64, digits: i32| 10f64.powi(x.abs().log10().floor() as i32 + 1 - digits);
    let is_single = coordinates().all(|x| f64::from(x as f32) == x);
    let digits = (6..=MOST_DIGITS).find(|&digits| coordinates().all(|x| is_multiple(x, last_place(x, digits))));
    // Text with a fixed number of decimals has one last place for all its numbers.
    let magnitude = mesh.bounds().magnitude();
    let fixed = digits.map(|_| (0..=MOST_DIGITS).map(|digits| last_place(magnitude, digits)));
    let fixed = fixed.and_then(|mut units| units.find(|&unit| coordinates().all(|x| is_multiple(x, unit))));

    let labels = mesh.shell_labels();
    let rounding = |shell: &Aabb| {
        let of_single = if is_single { f64::from(f32::EPSILON) * shell.magnitude() } else { 0.0 };
        let of_text = digits.map_or(0.0, |digits| last_place(shell.magnitude(), digits).max(fixed.unwrap_or(0.0)));
        // A mesh of f32 numbers came from a binary file, even if its numbers are round.
        (UNITS * if is_single { of_single } else { of_text }).min(MOST * shell.size().max())
    };
    let shells = Vec::from_iter(shell_bounds(mesh, &labels).iter().map(rounding));
    let mut roundings = vec![0.0; mesh.vertices().len()];
    for (triangle, &label) in mesh.triangles().iter().zip(&labels) {
        triangle.iter().for_each(|&vertex| roundings[vertex as usize] = shells[label as usize]);
    }
    roundings
}
