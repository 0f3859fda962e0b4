//! What each call's arguments mean.

use formwork_core::{Color, Mesh, Operation, Point, nalgebra::Matrix4, text::excerpt, triangulate};
use formwork_polyhedron::adjacency::uncancelled;

use super::{
    NamedFiles, OpenScadErrorKind, Result,
    arguments::Arguments,
    fineness::{Fineness, limited},
    matrix,
    plan::Warnings,
    step::{Action, Corners, Extrude, Revolve},
    syntax::{Call, Value},
};

/// The parameters of the call with this name, unless there is no such call.
pub(super) fn parameters(call: &str) -> Option<&'static [&'static str]> {
    Some(match call {
        "group" | "union" | "difference" | "intersection" | "render" | "hull" | "minkowski" | "fill" => &[],
        "multmatrix" => &["m"],
        "resize" => &["newsize", "auto"],
        "color" => &["c"],
        "cube" | "square" => &["size", "center"],
        "sphere" | "circle" => &["r"],
        "cylinder" => &["h", "r1", "r2", "center", "r"],
        "polyhedron" => &["points", "faces"],
        "polygon" => &["points", "paths"],
        "linear_extrude" => &["height", "center", "twist", "slices", "scale"],
        "rotate_extrude" => &["angle", "start"],
        "offset" => &["r", "delta", "chamfer"],
        "projection" => &["cut"],
        "surface" => &["file", "center", "invert"],
        "import" => &["file", "layer", "origin", "scale", "center", "dpi"],
        "text" => &["text", "size", "font", "halign", "valign", "spacing", "direction", "language", "script"],
        _ => return None,
    })
}

/// Whether the call with this name makes a shape without children.
pub(super) fn is_leaf(call: &str) -> bool {
    let leaves =
        ["cube", "sphere", "cylinder", "polyhedron", "surface", "square", "circle", "polygon", "text", "import"];
    leaves.contains(&call)
}

pub(super) struct CallReader<'a> {
    pub(super) is_smooth: bool,
    pub(super) files: NamedFiles<'a>,
    pub(super) warnings: Warnings,
    /// The fonts that have been found, by the names that calls give them.
    #[cfg(feature = "text")]
    pub(super) fonts: std::collections::HashMap<String, formwork_formats::Font>,
}

impl<'a> CallReader<'a> {
    pub(super) fn new(is_smooth: bool, files: NamedFiles<'a>) -> Self {
        Self {
            is_smooth,
            files,
            warnings: Warnings::default(),
            #[cfg(feature = "text")]
            fonts: Default::default(),
        }
    }

    /// What `call` does. `None` means that it is passed over, with a warning.
    pub(super) fn read(&mut self, call: &Call<'_>) -> Result<Option<Action>> {
        let parameters = parameters(call.name).ok_or_else(|| OpenScadErrorKind::UnknownCall(excerpt(call.name)))?;
        let arguments = Arguments::new(call, parameters);
        if let Some(name) = arguments.unknown() {
            self.warnings.add(call, format!("the argument {} of {} has no effect", excerpt(name), call.name));
        }
        if call.name != "color" && !call.arguments.iter().all(|(_, value)| value.is_finite()) {
            self.warnings.pass_over(call, "has a number that is not finite");
            return Ok(None);
        }
        let action = self.action(call, &arguments)?;
        if !has_size(&action) {
            self.warnings.pass_over(call, "has no size");
            return Ok(None);
        }
        Ok(Some(action))
    }

    fn action(&mut self, call: &Call<'_>, it: &Arguments<'_>) -> Result<Action> {
        let fineness = Fineness::of(it, self.is_smooth)?;
        let is_centered = it.flag("center")?;
        Ok(match call.name {
            "difference" => Action::Boolean(Operation::Difference),
            "intersection" => Action::Boolean(Operation::Intersection),
            "hull" => Action::Hull,
            "minkowski" => Action::Minkowski,
            "fill" => Action::Fill,
            "multmatrix" => Action::Place(placement(it)?.into()),
            "resize" => {
                Action::Resize { size: it.numbers("newsize", 0.0)?, auto: it.numbers("auto", 0.0)?.map(|x| x != 0.0) }
            }
            "color" => color(it)?.map_or(Action::Boolean(Operation::Union), Action::Color),
            "cube" => Action::Cube { size: it.numbers("size", 1.0)?, is_centered },
            "square" => Action::Square { size: it.numbers("size", 1.0)?, is_centered },
            "sphere" => Action::Sphere { radius: it.number("r", 1.0)?, fineness },
            "circle" => Action::Circle { radius: it.number("r", 1.0)?, fineness },
            "cylinder" => {
                let radius = it.number("r", 1.0)?;
                let radii = [it.number("r1", radius)?, it.number("r2", radius)?];
                Action::Cylinder { radii, height: it.number("h", 1.0)?, is_centered, fineness }
            }
            "polyhedron" => self.polyhedron(call, it)?,
            "polygon" => polygon(it)?,
            "linear_extrude" => Action::Extrude(Extrude {
                height: it.number("height", 100.0)?,
                is_centered,
                twist: it.number("twist", 0.0)?,
                scale: it.numbers("scale", 1.0)?.map(|factor| factor.max(0.0)),
                slices: it.optional("slices", "a number", Value::number)?.map(limited).transpose()?,
                fineness,
            }),
            "rotate_extrude" => {
                let angle = Some(it.number("angle", 360.0)?).filter(|angle| angle.abs() < 360.0);
                // A whole turn starts on the far side of the axis, which shows if its number of sides is odd.
                let start = it.number("start", if angle.is_some() { 0.0 } else { 180.0 })?;
                Action::Revolve(Revolve { start, angle: angle.unwrap_or(360.0), fineness })
            }
            "offset" => match (it.get("r"), it.get("delta")) {
                (None, Some(_)) => Action::Offset {
                    distance: it.number("delta", 1.0)?,
                    corners: if it.flag("chamfer")? { Corners::Chamfered } else { Corners::Sharp },
                },
                _ => Action::Offset { distance: it.number("r", 1.0)?, corners: Corners::Round(fineness) },
            },
            "projection" => Action::Projection { is_cut: it.flag("cut")? },
            "surface" => Action::Surface { rows: self.heights(it)?, is_centered },
            "import" => self.import(call, it, fineness)?,
            #[cfg(not(feature = "text"))]
            "text" => return Err(crate::outlines::no_text().into()),
            #[cfg(feature = "text")]
            "text" if it.number("size", 10.0)? <= 0.0 => Action::Drawing(Default::default()),
            #[cfg(feature = "text")]
            "text" => self.text(call, it, fineness)?,
            _ => Action::Boolean(Operation::Union),
        })
    }

    fn polyhedron(&mut self, call: &Call<'_>, it: &Arguments<'_>) -> Result<Action> {
        let points = Vec::from_iter(it.points()?.into_iter().map(Point::from));
        let mut triangles = Vec::new();
        for mut face in it.indices("faces", points.len())?.unwrap_or_default() {
            // OpenSCAD's faces run clockwise from outside.
            face.reverse();
            let corners = Vec::from_iter(face.iter().map(|&index| points[index as usize]));
            triangles.extend(triangulate(&corners).into_iter().map(|triangle| triangle.map(|corner| face[corner])));
        }
        let mesh = Mesh::new(points, triangles)?;
        let welded = mesh.welded();
        let edges = welded.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        if let count @ 1.. = uncancelled(edges).len() {
            let fault = format!("polyhedron is open, or has faces that run the wrong way, at {count} edges");
            self.warnings.add(call, fault + ", so it is mended");
        }
        Ok(Action::Polyhedron(Box::new(mesh.into())))
    }
}

fn has_size(action: &Action) -> bool {
    let are_positive = |lengths: &[f64]| lengths.iter().all(|&length| length > 0.0);
    match action {
        Action::Cube { size, .. } => are_positive(size),
        Action::Square { size, .. } => are_positive(size),
        Action::Sphere { radius, .. } | Action::Circle { radius, .. } => *radius > 0.0,
        Action::Cylinder { radii: [a, b], height, .. } => are_positive(&[*height, a + b]) && a.min(*b) >= 0.0,
        Action::Polyhedron(colored) => !colored.mesh().is_empty(),
        Action::Polygon(loops) => !loops.is_empty(),
        Action::Surface { rows, .. } => rows.len() > 1 && rows[0].len() > 1,
        Action::Drawing(region) => !region.is_empty(),
        Action::Extrude(extrude) => extrude.height > 0.0,
        Action::Revolve(revolve) => revolve.angle != 0.0,
        _ => true,
    }
}

fn placement(it: &Arguments<'_>) -> Result<Matrix4<f64>> {
    let read = |value: &Value| value.list(Value::numbers::<4>).filter(|rows| matches!(rows.len(), 3 | 4));
    let rows = it.optional("m", "3 or 4 rows of 4 numbers", read)?.unwrap_or_default();
    let mut matrix = Matrix4::identity();
    for (index, row) in rows.iter().take(3).enumerate() {
        matrix.set_row(index, &(*row).into());
    }
    Ok(matrix::restored(matrix))
}

/// OpenSCAD writes -1 for a colour that is not set. A part has no opacity, so that is dropped.
fn color(it: &Arguments<'_>) -> Result<Option<Color>> {
    let read = |value: &Value| value.list(Value::number).filter(|levels| matches!(levels.len(), 3 | 4));
    let levels = it.optional("c", "a list of 3 or 4 numbers", read)?;
    let levels = levels.filter(|levels| levels[..3].iter().all(|&level| level >= 0.0));
    Ok(levels.map(|levels| Color::new([0, 1, 2].map(|channel| (255.0 * levels[channel]).round() as u8))))
}

fn polygon(it: &Arguments<'_>) -> Result<Action> {
    let points = it.points()?;
    let mut loops = match it.indices("paths", points.len())?.filter(|paths| !paths.is_empty()) {
        Some(paths) => paths.iter().map(|path| path.iter().map(|&index| points[index as usize]).collect()).collect(),
        None => vec![points],
    };
    loops.retain(|corners| corners.len() >= 3);
    Ok(Action::Polygon(loops))
}
