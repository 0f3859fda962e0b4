//! A scene that has been built, and all that the page asks of it.

use formwork::{
    core::{ColoredMesh, part::Labels, tight_bounds},
    io::MeshFormat,
    mesh::{MeasureFaces, Meshed, Precision},
    prelude::*,
};
use wasm_bindgen::prelude::*;

use crate::{Fault, NotedText, Surface, files::DroppedFiles, host, rust_code::rust_program, surface::corners};

/// A scene and its solid.
#[wasm_bindgen]
#[derive(Debug)]
pub struct Model {
    scene: Scene,
    shape: Shape,
    /// What the readers of its files assumed.
    warnings: Vec<String>,
}

/// The measures of a solid, at density 1.
#[wasm_bindgen(getter_with_clone)]
#[derive(Debug)]
pub struct Measures {
    /// Its volume.
    pub volume: f64,
    /// The area of its surface.
    pub area: f64,
    /// Its centroid, or nothing if it is empty.
    pub centroid: Vec<f64>,
    /// The diagonal of its inertia tensor about the centroid.
    pub inertia: Vec<f64>,
    /// The low corner of its bounds and then the high one, or nothing if it is empty.
    pub bounds: Vec<f64>,
    /// An estimate of the relative error.
    pub error: f64,
}

/// The cut of a solid with a plane.
#[wasm_bindgen(getter_with_clone)]
#[derive(Debug)]
pub struct Section {
    /// The area within the outlines.
    pub area: f64,
    /// The length of the outlines.
    pub length: f64,
    /// The two ends of each of their segments, in space.
    pub segments: Vec<f64>,
}

#[wasm_bindgen]
impl Model {
    /// Builds the scene `text`, which may name dropped files.
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str) -> Result<Self, Fault> {
        // The reader takes any format, and so would look for a mesh or a table in text that is no JSON.
        let scene = text.parse().map_err(|error| Fault::at_place(&error))?;
        let input = DroppedFiles::reader().parse("<editor>.json", text.as_bytes()).map_err(Fault::in_scene)?;
        let shape = input.to_solid().map_err(Fault::in_scene)?;
        Ok(Self { scene, shape, warnings: input.warnings().into() })
    }

    /// The mesh to draw, with `cells` along the longest side.
    pub fn surface(&self, cells: usize) -> Result<Surface, Fault> {
        let meshed = self.mesh(cells, Precision::Auto)?;
        let mut warnings = self.warnings.clone();
        warnings.extend(formwork::offset::warnings(&self.shape).iter().map(ToString::to_string));
        if let Some(mesh) = self.shape.downcast_ref::<MeshSolid>().filter(|mesh| !mesh.repairs().is_empty()) {
            warnings.push(mesh.repairs().to_string());
        }
        warnings.extend(meshed.warnings().iter().map(ToString::to_string));
        Ok(Surface::new(&self.colored(meshed), warnings))
    }

    /// The measures, to about a thousandth.
    pub fn measures(&self) -> Result<Measures, Fault> {
        let measures = Measurer::new().with_tolerance(1e-3).measure_faces(&self.shape)?;
        Ok(Measures {
            volume: measures.volume(),
            area: measures.area(),
            centroid: measures.centroid().into_iter().flat_map(<[f64; 3]>::from).collect(),
            inertia: measures.inertia().diagonal().as_slice().into(),
            bounds: corners(measures.bounds()),
            error: measures.error(),
        })
    }

    /// The cut with the plane at `offset` along the normal (`x`, `y`, `z`).
    pub fn section(&self, x: f64, y: f64, z: f64, offset: f64) -> Result<Section, Fault> {
        let plane = Plane::new([x, y, z], offset)?;
        let section = Slicer::new().section(&self.shape, plane)?;
        let mut segments = Vec::new();
        for contour in section.contours() {
            let points = contour.points();
            for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
                segments.extend([from, to].into_iter().flat_map(|end| <[f64; 3]>::from(plane.lift(end))));
            }
        }
        Ok(Section { area: section.area(), length: section.length(), segments })
    }

    /// The bytes of a mesh file, in the format of its `name`.
    #[wasm_bindgen(js_name = meshFile)]
    pub fn mesh_file(&self, name: &str, cells: usize) -> Result<Vec<u8>, Fault> {
        let format = MeshFormat::from_path(name)?;
        let mesh = match format {
            MeshFormat::Stl => self.mesh(cells, Precision::Single)?.into_mesh().into(),
            _ => self.colored(self.mesh(cells, Precision::Auto)?),
        };
        let mut bytes = Vec::new();
        format.write_colored(&mut bytes, &mesh).map_err(Fault::new)?;
        Ok(bytes)
    }

    /// The text of a scene of the same solid that names no file.
    #[wasm_bindgen(js_name = wholeScene)]
    pub fn whole_scene(&self) -> Result<String, Fault> {
        Ok(Scene::from_solid(&self.shape)?.to_json()?)
    }

    /// The shader in WGSL.
    pub fn wgsl(&self) -> Result<NotedText, Fault> {
        self.shader(ShaderWriter::new(Language::Wgsl))
    }

    /// The shader in GLSL. With a viewer it is a page for Shadertoy.
    pub fn glsl(&self, has_viewer: bool) -> Result<NotedText, Fault> {
        self.shader(ShaderWriter::new(Language::Glsl).with_viewer(has_viewer))
    }

    /// A Rust program that builds the solid.
    pub fn rust(&self) -> Result<String, Fault> {
        Ok(rust_program(&self.scene)?)
    }

    /// The low corner of the solid's bounds and then the high one, or nothing if it is empty.
    pub fn bounds(&self) -> Vec<f64> {
        corners(tight_bounds(&self.shape, Aabb::EVERYWHERE))
    }

    /// The field at each point, of which `coordinates` has x, y and z in turn. Shaders are checked against it.
    pub fn values(&self, coordinates: &[f64]) -> Vec<f64> {
        coordinates.as_chunks::<3>().0.iter().map(|&point| self.shape.value(point.into())).collect()
    }
}

impl Model {
    fn shader(&self, writer: ShaderWriter) -> Result<NotedText, Fault> {
        let shader = writer.write(&self.shape)?;
        Ok(NotedText {
            text: shader.source().into(),
            notes: shader.warnings().iter().map(ToString::to_string).collect(),
        })
    }

    fn mesh(&self, cells: usize, precision: Precision) -> Result<Meshed, Fault> {
        let mesher = Mesher::new(self.resolution(cells)).with_precision(precision);
        Ok(mesher.with_progress(host::progress()).mesh(&self.shape)?)
    }

    /// As in `formwork mesh`, a scan whose samples are about as fine as the cells is contoured directly, which is far
    /// faster.
    fn resolution(&self, cells: usize) -> Resolution {
        let samples = self.shape.describe().and_then(|it| it.samples()?.sizes().into_iter().max());
        let is_about_as_fine = samples.is_some_and(|samples| (cells / 2..=2 * cells).contains(&samples));
        if is_about_as_fine { Resolution::voxels() } else { Resolution::cells(cells) }
    }

    fn colored(&self, meshed: Meshed) -> ColoredMesh {
        if Labels::of(&self.shape).is_blank() { meshed.into_mesh().into() } else { meshed.colored_by(&self.shape) }
    }
}
