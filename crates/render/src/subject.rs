//! What is drawn, and the method of finding hits that goes with it.

use formwork_core::Solid;

use crate::{
    Assembly, Camera, RenderError, Voxels,
    context::RenderContext,
    raster::{ModelTransform, Raster, ShadedMesh},
    voxels::Painter,
    zbuffer::AssemblyRaster,
};

/// What a [`Renderer`](crate::Renderer) draws, which also chooses the method. It is made from a reference:
///
/// | To | Method |
/// | --- | --- |
/// | Any solid | Ray casting |
/// | An [`Assembly`] | Depth and stencil buffers |
/// | [`Voxels`] | Cubes from back to front |
///
/// ```
/// use formwork_render::{Assembly, Renderer, Subject, Voxels};
///
/// let ball = formwork_csg::Sphere::new(1.0)?;
/// let assembly = Assembly::new(ball)?;
/// let voxels = Voxels::new(ball, 6)?;
/// for subject in [Subject::from(&ball), Subject::from(&assembly), Subject::from(&voxels)] {
///     assert!(Renderer::new(9, 9)?.range_image(subject)?.get(4, 4).is_some());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Subject<'a> {
    /// Gives the framing, the shadows and the colours.
    solid: &'a dyn Solid,
    form: Representation<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Representation<'a> {
    Field,
    Mesh(&'a ShadedMesh),
    Assembly(&'a Assembly),
    Voxels(&'a Voxels),
}

/// How the hits of one image are found.
pub(crate) enum RenderMethod<'a> {
    Rays,
    Mesh(Raster<'a>),
    ZBuffer(AssemblyRaster<'a>),
    Octree(Painter<'a>),
}

impl<'a> Subject<'a> {
    pub(crate) fn mesh(solid: &'a dyn Solid, surface: &'a ShadedMesh) -> Self {
        Self { solid, form: Representation::Mesh(surface) }
    }

    pub(crate) fn solid(&self) -> &'a dyn Solid {
        self.solid
    }

    pub(crate) fn context(self, camera: Camera, size: [usize; 2]) -> Result<RenderContext<'a>, RenderError> {
        let mut context = RenderContext::new(self.solid, camera, size);
        match self.form {
            Representation::Field => {}
            Representation::Mesh(surface) => {
                context.method = RenderMethod::Mesh(Raster::new(&context, [(surface, ModelTransform::identity())]))
            }
            Representation::Assembly(assembly) => {
                context.method = RenderMethod::ZBuffer(AssemblyRaster::new(&context, assembly));
                context.error = assembly.error;
                context.is_whole = assembly.is_whole();
            }
            Representation::Voxels(voxels) => {
                context.method = RenderMethod::Octree(Painter::new(&context, voxels)?);
                context.error = voxels.error();
            }
        }
        Ok(context)
    }
}

impl<'a> From<&'a dyn Solid> for Subject<'a> {
    fn from(solid: &'a dyn Solid) -> Self {
        Self { solid, form: Representation::Field }
    }
}

impl<'a, S: Solid> From<&'a S> for Subject<'a> {
    fn from(solid: &'a S) -> Self {
        Self { solid, form: Representation::Field }
    }
}

impl<'a> From<&'a Assembly> for Subject<'a> {
    fn from(assembly: &'a Assembly) -> Self {
        Self { solid: &assembly.solid, form: Representation::Assembly(assembly) }
    }
}

impl<'a> From<&'a Voxels> for Subject<'a> {
    fn from(voxels: &'a Voxels) -> Self {
        Self { solid: &voxels.solid, form: Representation::Voxels(voxels) }
    }
}
