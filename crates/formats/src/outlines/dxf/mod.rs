//! Outlines in Autodesk's Drawing Exchange Format, as text.

mod curves;
mod link;
mod records;
mod write;

use std::{collections::BTreeSet, fmt, path::Path, sync::Arc};

use formwork_core::{
    ParameterError,
    nalgebra::{Matrix3, Rotation2},
    parameter,
};
use formwork_spline::PlaneRegion;

use super::{Budget, Curve, MOST_DEPTH, Outlines, Vector, Warnings, on_line, with_text};
use crate::{FormatError, ParseError, Place, read_bytes, text::excerpt};
use records::{Document, Record};
pub use write::write_dxf;

/// The number of sides that a whole circle of some radius gets.
#[derive(Clone)]
struct Facets(Arc<dyn Fn(f64) -> usize + Send + Sync>);

impl fmt::Debug for Facets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Facets")
    }
}

/// Reads the region that the curves of a DXF file enclose, by the even-odd rule, as seen along z.
///
/// It reads `LINE`, `ARC`, `CIRCLE`, `ELLIPSE`, `LWPOLYLINE` and `POLYLINE` with bulges, `SPLINE` and `INSERT`. Curves
/// stay exact, and are linked end to end. A straight line closes a chain that stays open. That gets a warning, as does
/// each other kind of entity. A file may hold 524,288 segments and copies, and blocks may nest 64 deep.
///
/// ```
/// let file = "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n8\nholes\n10\n0\n20\n0\n40\n2\n0\nENDSEC\n0\nEOF\n";
/// let reader = formwork_formats::DxfReader::new().with_layer("holes").with_facets(|_radius| 4);
/// assert!((reader.parse(file.as_bytes())?.region.area() - 8.0).abs() < 1e-12);
/// # Ok::<(), formwork_formats::FormatError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct DxfReader {
    layer: Option<String>,
    facets: Option<Facets>,
    gap: Option<f64>,
    unit: Option<f64>,
}

impl DxfReader {
    /// A reader of all layers, which keeps curves and numbers as they are.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads only the layer of this name, in any case, with the whole of each block that is inserted on it.
    pub fn with_layer(self, name: impl Into<String>) -> Self {
        Self { layer: Some(name.into()), ..self }
    }

    /// Makes circles, arcs, bulges and ellipses of straight lines. `sides` gives the count for a whole circle from its
    /// radius, as that stands in the file; at least 3 are taken. An arc gets its share, rounded up, as in OpenSCAD.
    pub fn with_facets(self, sides: impl Fn(f64) -> usize + Send + Sync + 'static) -> Self {
        Self { facets: Some(Facets(Arc::new(sides))), ..self }
    }

    /// Links loose ends that are up to `gap` apart, in the result's units. The default is 1/10,000 of the drawing's size.
    pub fn with_gap(self, gap: f64) -> Result<Self, ParameterError> {
        Ok(Self { gap: Some(parameter::positive("gap", gap)?), ..self })
    }

    /// Converts from the unit that the file states to one that is `millimetres` long. A file that states none keeps its
    /// numbers, with a warning.
    pub fn with_unit(self, millimetres: f64) -> Result<Self, ParameterError> {
        Ok(Self { unit: Some(parameter::positive("the unit", millimetres)?), ..self })
    }

    /// Reads the file at `path`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Outlines, FormatError> {
        self.parse(&read_bytes(path.as_ref())?)
    }

    /// Parses a file that is in memory.
    pub fn parse(&self, bytes: &[u8]) -> Result<Outlines, FormatError> {
        if bytes.starts_with(b"AutoCAD Binary DXF") || bytes.starts_with(b"AC10") {
            return Err(ParseError::Unsupported("a DWG or binary DXF file, unless saved as ASCII DXF,".into()).into());
        }
        with_text(bytes, |text| self.outlines(&Document::parse(text)?))
    }

    fn outlines(&self, document: &Document<'_>) -> Result<Outlines, ParseError> {
        let scale = document.unit.zip(self.unit).map_or(1.0, |(stated, wanted)| stated / wanted);
        let mut walk = Walk {
            reader: self,
            document,
            curves: Vec::new(),
            layers: BTreeSet::new(),
            budget: Budget::default(),
            warnings: Warnings::default(),
        };
        let top = Context { map: Matrix3::new_scaling(scale), layer: "0", is_chosen: self.layer.is_none(), depth: 0 };
        walk.entities(&document.entities, top)?;
        let Walk { curves, layers, mut warnings, .. } = walk;
        if let Some(name) = self.layer.as_ref().filter(|name| !layers.iter().any(|layer| is_same_name(layer, name))) {
            return Err(ParseError::NoLayer { name: name.clone(), layers: layers.into_iter().map(excerpt).collect() });
        }
        let region = PlaneRegion::new(link::loops(curves, self.gap, &mut warnings)?)?;
        let mut warnings = warnings.into_sentences();
        if self.unit.is_some() && document.unit.is_none() {
            warnings.push("the file states no unit, so its numbers are kept".into());
        }
        if region.is_empty() {
            warnings.push("the drawing encloses no area".into());
        }
        Ok(Outlines { region, unit: document.unit.map(|stated| self.unit.unwrap_or(stated)), warnings })
    }
}

fn is_same_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// What the entities of a block take from its insert.
#[derive(Clone, Copy)]
struct Context<'a> {
    map: Matrix3<f64>,
    /// What the layer 0 stands for.
    layer: &'a str,
    is_chosen: bool,
    depth: usize,
}

/// Gathers the curves of all entities and inserted blocks.
struct Walk<'a> {
    reader: &'a DxfReader,
    document: &'a Document<'a>,
    /// Each with its line in the file.
    curves: Vec<(usize, Curve)>,
    layers: BTreeSet<&'a str>,
    budget: Budget,
    warnings: Warnings,
}

impl<'a> Walk<'a> {
    fn entities(&mut self, records: &'a [Record<'a>], outer: Context<'a>) -> Result<(), ParseError> {
        for group in records.chunk_by(|_, next| matches!(next.kind, "VERTEX" | "SEQEND")) {
            let record = &group[0];
            self.budget.spend(group.len() + record.pairs.len() / 16)?;
            let layer = record.text(8).filter(|&name| name != "0").unwrap_or(outer.layer);
            self.layers.insert(layer);
            let is_chosen = outer.is_chosen || self.reader.layer.as_ref().is_some_and(|it| is_same_name(it, layer));
            if is_chosen || record.kind == "INSERT" {
                self.entity(record, &group[1..], Context { layer, is_chosen, ..outer })?;
            }
        }
        Ok(())
    }

    fn entity(&mut self, record: &Record<'a>, vertices: &[Record<'a>], context: Context<'a>) -> Result<(), ParseError> {
        let mut leave_out = |reason: &str| {
            if context.is_chosen {
                self.warnings.add(record.line, format!("{} is left out{reason}", excerpt(record.kind)));
            }
            Ok(())
        };
        if record.integer(67, 0)? == 1 {
            return leave_out(", since it is on a paper layout");
        }
        let Some(own_map) = curves::own_map(record)? else {
            return leave_out(", since it does not lie in the plane of x and y");
        };
        let map = context.map * own_map;
        if record.kind == "INSERT" {
            return self.insert(record, Context { map, ..context });
        }
        let facets = self.reader.facets.as_ref();
        let mut builder = curves::Builder { facets, budget: &mut self.budget, warnings: &mut self.warnings };
        let with_line = |error| match error {
            ParseError::Spline(cause) => on_line(record.line, record.kind, cause),
            other => other,
        };
        for curve in builder.curves(record, vertices).map_err(with_line)? {
            let curve = curve.transform(|point| map.transform_point(&point));
            self.curves.push((record.line, curve.map_err(|cause| on_line(record.line, record.kind, cause))?));
        }
        Ok(())
    }

    fn insert(&mut self, record: &Record<'a>, context: Context<'a>) -> Result<(), ParseError> {
        let name = record.text(2).unwrap_or_default();
        let Some(block) = self.document.blocks.get(&name.to_lowercase()) else {
            return Err(Place::Line(record.line).mismatch(name, "the name of a block that the file defines"));
        };
        if context.depth == MOST_DEPTH {
            return Err(ParseError::too_many("blocks within each other", MOST_DEPTH));
        }
        if block.is_external && context.is_chosen {
            self.warnings.add(record.line, format!("the block {:?} is left out: it is in another file", excerpt(name)));
        }
        let turn = Rotation2::new(record.number(50, 0.0)?.to_radians()).to_homogeneous();
        let placed = context.map * Matrix3::new_translation(&record.point(10)?.coords) * turn;
        let scale = Vector::new(record.number(41, 1.0)?, record.number(42, 1.0)?);
        let scaled = Matrix3::new_nonuniform_scaling(&scale) * Matrix3::new_translation(&-block.base.coords);
        let steps = Vector::new(record.number(44, 0.0)?, record.number(45, 0.0)?);
        // Copies with no step between them are one.
        let count = |code, step: f64| record.integer(code, 1).map(|count| if step == 0.0 { 1 } else { count.max(1) });
        let columns = count(70, steps.x)?;
        let rows = count(71, steps.y)?;
        self.budget.spend(columns.saturating_mul(rows))?;
        for copy in 0..columns * rows {
            let shift = Vector::new((copy % columns) as f64, (copy / columns) as f64).component_mul(&steps);
            let map = placed * Matrix3::new_translation(&shift) * scaled;
            self.entities(&block.entities, Context { map, depth: context.depth + 1, ..context })?;
        }
        Ok(())
    }
}
