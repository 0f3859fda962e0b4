//! The renderer's settings, and the order of the passes that make an image.

use formwork_core::{BATCH, Cancelled, ParameterError, Progress, parallel, part::Labels};

use crate::{
    Camera, ColorScale, Framing, Lines, Picture, RangeImage, RenderError, Subject, View, context::RenderContext,
    hit::SurfaceHit, legend, lines::ScreenStrokes, occlusion::Occlusion, shade::Shading, tile::Tile,
};

/// The limits on an image's size. [`RenderError::Size`] states both in its message.
pub(crate) const LONGEST_SIDE: u32 = 1 << 16;
pub(crate) const MOST_PIXELS: u64 = 1 << 28;
/// The most pixels for a pass that stores each hit. A pixel with its point, normal and part takes up to 200 bytes.
const MOST_STORED_HITS: usize = 1 << 25;
/// The share of the progress that ambient occlusion takes.
const OCCLUSION_SHARE: f64 = 0.6;
/// The share of the remaining progress that the first pass takes, if anti-aliasing follows it.
const FIRST_PASS_SHARE: f64 = 0.6;

/// Draws solids. By default it frames the solid, casts shadows and smooths edges.
///
/// From a perspective eye inside the solid, rays end where they leave it. An orthographic view starts at the plane of
/// the eye, and shows a cut face at range 0 where that plane is inside.
///
/// A perspective view from inside has no shadows. An empty solid gives the backdrop, and no hits. An endless one is
/// drawn out to 10⁶ times the viewing distance. A ray's hit is on the surface to about 10⁻⁹ of the solid's size, or to
/// the rounding of the coordinates if that is more, and anything thinner is not drawn.
///
/// Three lamps and a sky move with the camera. The main lamp, at the upper left, casts the shadows. Occlusion, a fitted
/// scale and a scan keep a point for each pixel, and so take up to 2²⁵ pixels.
///
/// ```
/// use formwork_core::Implicit;
/// use formwork_render::Renderer;
///
/// let ring = Implicit::new(|p| (p.x.hypot(p.y) - 2.0).hypot(p.z) - 0.5, 1.0)?;
/// let renderer = Renderer::new(40, 30)?.with_shadows(false);
/// assert_eq!(renderer.picture(&ring)?.hits(), renderer.range_image(&ring)?.hits());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Renderer {
    pub(crate) width: u32,
    pub(crate) height: u32,
    camera: Option<Camera>,
    shadows: bool,
    anti_aliasing: bool,
    occlusion: bool,
    transparency: bool,
    view: View,
    pub(crate) scale: Option<ColorScale>,
    pub(crate) legend: bool,
    lines: Vec<Lines>,
    pub(crate) progress: Progress,
}

impl Renderer {
    /// A renderer for images of `width` by `height` pixels.
    pub fn new(width: u32, height: u32) -> Result<Self, RenderError> {
        let pixels = u64::from(width) * u64::from(height);
        if width.max(height) > LONGEST_SIDE || !(1..=MOST_PIXELS).contains(&pixels) {
            return Err(RenderError::Size { width, height });
        }
        Ok(Self {
            width,
            height,
            camera: None,
            shadows: true,
            anti_aliasing: true,
            occlusion: false,
            transparency: false,
            view: View::Shaded,
            scale: None,
            legend: true,
            lines: Vec::new(),
            progress: Progress::default(),
        })
    }

    /// Looks through `camera`, in place of the one that [`Framing`] chooses.
    pub fn with_camera(self, camera: Camera) -> Self {
        Self { camera: Some(camera), ..self }
    }

    /// Whether the main light casts shadows.
    pub fn with_shadows(self, shadows: bool) -> Self {
        Self { shadows, ..self }
    }

    /// Whether pixels that stand out from a neighbour get eight more rays.
    pub fn with_anti_aliasing(self, anti_aliasing: bool) -> Self {
        Self { anti_aliasing, ..self }
    }

    /// Whether hollows and corners get less light. It costs four more rays a pixel, and counts in the shaded view.
    ///
    /// The rays reach a fifth of the solid's size, so material that the eye cannot see counts too. Neighbours share
    /// them, so the shade is blurred over four pixels. They lie apart, so they are slow on a large field of blobs.
    pub fn with_occlusion(self, occlusion: bool) -> Self {
        Self { occlusion, ..self }
    }

    /// Whether the background is transparent. A pixel on the outline then has the share that is covered as its alpha.
    pub fn with_transparency(self, transparency: bool) -> Self {
        Self { transparency, ..self }
    }

    /// Chooses what the colours show.
    pub fn with_view(self, view: View) -> Self {
        Self { view, ..self }
    }

    /// Shows numbers on `scale`, in place of one that is fitted to each picture.
    ///
    /// A fitted scale of depth runs from the nearest hit to the farthest, without the last tenth if the solid is
    /// endless. One of curvature is even about zero, and wide enough for nine tenths of what is not flat.
    pub fn with_scale(self, scale: ColorScale) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// Whether a picture of numbers or normals has a key to its colours in a corner, as it has by default.
    pub fn with_legend(self, legend: bool) -> Self {
        Self { legend, ..self }
    }

    /// Adds `lines` to each picture. What is drawn hides those behind it. They play no part in the framing.
    pub fn with_lines(mut self, lines: Lines) -> Self {
        self.lines.push(lines);
        self
    }

    /// Reports to `progress`, and stops if it is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// A picture of `subject`.
    pub fn picture<'a>(&self, subject: impl Into<Subject<'a>>) -> Result<Picture, RenderError> {
        self.picture_of(subject.into())
    }

    fn picture_of(&self, subject: Subject<'_>) -> Result<Picture, RenderError> {
        let mut context = self.context(subject)?;
        context.shading = self.shading(&context)?;
        let start = if context.shading.occlusion.is_some() { OCCLUSION_SHARE } else { 0.0 };
        self.check_memory(if self.anti_aliasing { 8 } else { 4 })?;
        let mut pixels = vec![[0; 4]; context.size[0] * context.size[1]];
        let first_pass = if self.anti_aliasing { FIRST_PASS_SHARE + (1.0 - FIRST_PASS_SHARE) * start } else { 1.0 };
        let hits = self.each_tile(&mut pixels, [start, first_pass], |tile| tile.paint(&context, self.shadows))?;
        if self.anti_aliasing {
            let aliased = pixels.clone();
            self.each_tile(&mut pixels, [first_pass, 1.0], |tile| tile.smooth(&context, self.shadows, &aliased))?;
        }
        if !self.lines.is_empty() {
            let strokes = ScreenStrokes::new(&context, &self.lines);
            self.each_tile(&mut pixels, [1.0, 1.0], |tile| tile.overlay(&context, &strokes))?;
        }
        let hits = hits.into_iter().sum();
        let scale = context.shading.scale;
        let mut picture = Picture { width: self.width, height: self.height, pixels, hits, scale };
        match scale {
            Some(scale) if self.legend => legend::draw_scale(&mut picture, &scale),
            None if self.legend && self.view == View::Normals => legend::draw_ball(&mut picture),
            _ => {}
        }
        Ok(picture)
    }

    /// The range to `subject` at each pixel's centre.
    pub fn range_image<'a>(&self, subject: impl Into<Subject<'a>>) -> Result<RangeImage, RenderError> {
        self.range_image_of(subject.into())
    }

    fn range_image_of(&self, subject: Subject<'_>) -> Result<RangeImage, RenderError> {
        let context = self.context(subject)?;
        self.check_memory(size_of::<f64>())?;
        let mut ranges = vec![0.0; context.size[0] * context.size[1]];
        self.each_tile(&mut ranges, [0.0, 1.0], |tile| tile.measure(&context))?;
        Ok(RangeImage { width: self.width, height: self.height, ranges })
    }

    /// Chooses how to shade. Fitting a colour scale and ambient occlusion each trace the picture once beforehand.
    fn shading(&self, context: &RenderContext<'_>) -> Result<Shading, RenderError> {
        let view = self.view;
        let hits = || self.gather(context, [0.0; 2], |hits| *hits);
        let scale = match self.scale {
            _ if !view.has_scale() => None,
            None => Some(view.fit(context, &hits()?)),
            given => given,
        };
        let occlusion = match self.occlusion && view == View::Shaded && context.is_whole {
            true => Some(Occlusion::new(context, &hits()?, &self.progress, [0.0, OCCLUSION_SHARE])?),
            false => None,
        };
        Ok(Shading {
            view,
            scale,
            colored: Labels::of(context.solid).has_colors(),
            transparent: self.transparency,
            occlusion,
        })
    }

    /// Traces each pixel's centre, and returns what `find` makes of the hits, which it gets in blocks of 8×8.
    ///
    /// The progress runs from the first of `shares` to the second.
    pub(crate) fn gather<T: Copy + Send>(
        &self,
        context: &RenderContext<'_>,
        shares: [f64; 2],
        find: impl Fn(&[Option<SurfaceHit>; BATCH]) -> [Option<T>; BATCH] + Sync,
    ) -> Result<Vec<Option<T>>, RenderError> {
        let pixels = context.size[0] * context.size[1];
        if pixels > MOST_STORED_HITS {
            let requirement = "at most 2^25 for a scan, occlusion or a fitted scale";
            return Err(ParameterError::new("the number of pixels", pixels as f64, requirement).into());
        }
        // Callers make about as much again from what is found.
        self.check_memory(2 * size_of::<Option<T>>())?;
        let mut found = vec![None; pixels];
        self.each_tile(&mut found, shares, |tile| {
            tile.gather(context, |block| find(&SurfaceHit::each(context, block)))
        })?;
        Ok(found)
    }

    /// Fails if there is no room for `bytes` more for each pixel. Its share of the tiles takes one more.
    pub(crate) fn check_memory(&self, bytes: usize) -> Result<(), RenderError> {
        let pixels = f64::from(self.width) * f64::from(self.height);
        Ok(formwork_core::memory::check("a picture of this size", pixels * (bytes + 1) as f64)?)
    }

    pub(crate) fn context<'a>(&self, subject: Subject<'a>) -> Result<RenderContext<'a>, RenderError> {
        self.progress.check()?;
        let camera = match self.camera {
            Some(camera) => camera,
            None => Framing::default().camera(subject.solid(), f64::from(self.width) / f64::from(self.height))?,
        };
        subject.context(camera, [self.width as usize, self.height as usize])
    }

    /// Does `work` on each tile of `image` in parallel. The progress runs from the first of `shares` to the second.
    fn each_tile<T: Copy + Send, U: Send>(
        &self,
        image: &mut [T],
        shares: [f64; 2],
        work: impl Fn(&mut Tile<'_, T>) -> U + Sync + Send,
    ) -> Result<Vec<U>, Cancelled> {
        let tiles = Tile::split(image, self.width as usize);
        let done = self.progress.counter(shares[0], shares[1], tiles.len());
        let results = parallel::map(tiles, |mut tile| {
            self.progress.check()?;
            let result = work(&mut tile);
            done().map(|()| result)
        });
        results.into_iter().collect()
    }
}
