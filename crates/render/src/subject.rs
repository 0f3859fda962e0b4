use formwork_core::Solid;

use crate::{
    Assembly, Camera, RenderError, Voxels,
    raster::{Place, Raster, Skin},
    stage::Stage,
    voxels::Painter,
    zbuffer::Sweep,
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
/// let (assembly, voxels) = (Assembly::new(ball)?, Voxels::new(ball, 6)?);
/// for subject in [Subject::from(&ball), Subject::from(&assembly), Subject::from(&voxels)] {
///     assert!(Renderer::new(9, 9)?.range_image(subject)?.get(4, 4).is_some());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Subject<'a> {
    /// Gives the framing, the shadows and the colours.
    solid: &'a dyn Solid,
    form: Form<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Form<'a> {
    Field,
    Mesh(&'a Skin),
    Assembly(&'a Assembly),
    Voxels(&'a Voxels),
}

/// How the hits of one image are found.
pub(crate) enum Method<'a> {
    Rays,
    Mesh(Raster<'a>),
    ZBuffer(Sweep<'a>),
    Octree(Painter<'a>),
}

impl<'a> Subject<'a> {
    pub(crate) fn mesh(solid: &'a dyn Solid, skin: &'a Skin) -> Self {
        Self { solid, form: Form::Mesh(skin) }
    }

    pub(crate) fn solid(&self) -> &'a dyn Solid {
        self.solid
    }

    pub(crate) fn stage(self, camera: Camera, size: [usize; 2]) -> Result<Stage<'a>, RenderError> {
        let mut stage = Stage::new(self.solid, camera, size);
        match self.form {
            Form::Field => {}
            Form::Mesh(skin) => stage.method = Method::Mesh(Raster::new(&stage, [(skin, Place::identity())])),
            Form::Assembly(assembly) => {
                stage.method = Method::ZBuffer(Sweep::new(&stage, assembly));
                stage.error = assembly.error;
                stage.is_whole = assembly.is_whole();
            }
            Form::Voxels(voxels) => {
                stage.method = Method::Octree(Painter::new(&stage, voxels)?);
                stage.error = voxels.error();
            }
        }
        Ok(stage)
    }
}

impl<'a> From<&'a dyn Solid> for Subject<'a> {
    fn from(solid: &'a dyn Solid) -> Self {
        Self { solid, form: Form::Field }
    }
}

impl<'a, S: Solid> From<&'a S> for Subject<'a> {
    fn from(solid: &'a S) -> Self {
        Self { solid, form: Form::Field }
    }
}

impl<'a> From<&'a Assembly> for Subject<'a> {
    fn from(assembly: &'a Assembly) -> Self {
        Self { solid: &assembly.solid, form: Form::Assembly(assembly) }
    }
}

impl<'a> From<&'a Voxels> for Subject<'a> {
    fn from(voxels: &'a Voxels) -> Self {
        Self { solid: &voxels.solid, form: Form::Voxels(voxels) }
    }
}
