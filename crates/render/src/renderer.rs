use formwork_core::{BATCH, Cancelled, ParameterError, Progress, parallel, part::Labels};

use crate::{
    Camera, ColorScale, Framing, Lines, Picture, RangeImage, RenderError, Subject, View, legend, lines::Strokes,
    look::Look, occlusion::Occlusion, spot::Spot, stage::Stage, tile::Tile,
};

const LONGEST_SIDE: u32 = 1 << 16;
const MOST_PIXELS: u64 = 1 << 28;
/// A pixel with its point, normal and part takes up to 200 bytes.
const MOST_SPOTS: usize = 1 << 25;
/// The share of the progress that ambient occlusion takes.
const OCCLUSION_SHARE: f64 = 0.6;

/// Draws solids. By default it frames the solid, casts shadows and smooths edges.
///
/// From a perspective eye inside the solid, rays end where they leave it. An orthographic view starts at the plane of
/// the eye, and shows a cut face at range 0 where that plane is inside.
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
        let mut stage = self.stage(subject.into())?;
        stage.look = self.look(&stage)?;
        let start = if stage.look.occlusion.is_some() { OCCLUSION_SHARE } else { 0.0 };
        let mut pixels = vec![[0; 4]; stage.size[0] * stage.size[1]];
        let first_pass = if self.anti_aliasing { 0.6 + 0.4 * start } else { 1.0 };
        let hits = self.each_tile(&mut pixels, [start, first_pass], |tile| tile.paint(&stage, self.shadows))?;
        if self.anti_aliasing {
            let rough = pixels.clone();
            self.each_tile(&mut pixels, [first_pass, 1.0], |tile| tile.smooth(&stage, self.shadows, &rough))?;
        }
        if !self.lines.is_empty() {
            let strokes = Strokes::new(&stage, &self.lines);
            self.each_tile(&mut pixels, [1.0, 1.0], |tile| tile.overlay(&stage, &strokes))?;
        }
        let hits = hits.into_iter().sum();
        let scale = stage.look.scale;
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
        let stage = self.stage(subject.into())?;
        let mut ranges = vec![0.0; stage.size[0] * stage.size[1]];
        self.each_tile(&mut ranges, [0.0, 1.0], |tile| tile.measure(&stage))?;
        Ok(RangeImage { width: self.width, height: self.height, ranges })
    }

    /// Settles how to shade, which may take a first pass over the picture.
    fn look(&self, stage: &Stage<'_>) -> Result<Look, RenderError> {
        let view = self.view;
        let spots = || self.gather(stage, [0.0; 2], |spots| *spots);
        let scale = match self.scale {
            _ if !view.has_scale() => None,
            None => Some(view.fit(stage, &spots()?)),
            given => given,
        };
        let occlusion = match self.occlusion && view == View::Shaded && stage.is_whole {
            true => Some(Occlusion::new(stage, &spots()?, (&self.progress, [0.0, OCCLUSION_SHARE]))?),
            false => None,
        };
        Ok(Look {
            view,
            scale,
            colored: Labels::of(stage.solid).has_colors(),
            transparent: self.transparency,
            occlusion,
        })
    }

    /// What `find` makes of the hit at each pixel's centre, a block at a time.
    pub(crate) fn gather<T: Copy + Send>(
        &self,
        stage: &Stage<'_>,
        shares: [f64; 2],
        find: impl Fn(&[Option<Spot>; BATCH]) -> [Option<T>; BATCH] + Sync,
    ) -> Result<Vec<Option<T>>, RenderError> {
        let pixels = stage.size[0] * stage.size[1];
        if pixels > MOST_SPOTS {
            let requirement = "at most 2^25 for a scan, occlusion or a fitted scale";
            return Err(ParameterError::new("the number of pixels", pixels as f64, requirement).into());
        }
        let mut found = vec![None; pixels];
        self.each_tile(&mut found, shares, |tile| tile.gather(stage, |block| find(&Spot::each(stage, block))))?;
        Ok(found)
    }

    pub(crate) fn stage<'a>(&self, subject: Subject<'a>) -> Result<Stage<'a>, RenderError> {
        self.progress.check()?;
        let camera = match self.camera {
            Some(camera) => camera,
            None => Framing::default().camera(subject.solid(), f64::from(self.width) / f64::from(self.height))?,
        };
        subject.stage(camera, [self.width as usize, self.height as usize])
    }

    /// Does `work` on each tile of `image`, which takes the job through `shares` of its progress.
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
