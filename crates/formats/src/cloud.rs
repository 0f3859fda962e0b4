//! Points with what a sensor or a labeller knows of each.

use formwork_core::{Color, ParameterError, Point, Vector, parameter};

/// Points, which may each have a colour, a normal, a label and a pixel.
///
/// The steps in `formwork_fit::scan` give indices, and [`select`](Self::select) makes a cloud of those.
///
/// ```
/// use formwork_core::Point;
/// use formwork_formats::Cloud;
///
/// let points = [0.0, 1.0, 2.0].map(|x| Point::new(x, 0.0, 1.0));
/// let frame = Cloud::new(points).with_labels(vec![7, 8, 9])?.with_grid([2, 2], vec![[0, 0], [1, 0], [1, 1]])?;
/// let last = frame.select(&[2])?;
/// assert_eq!((last.labels(), last.pixels()), (Some(&[9][..]), Some(&[[1, 1]][..])));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cloud {
    points: Vec<Point>,
    attributes: Attributes,
}

/// All of a [`Cloud`] but its points. Each list has an entry for each point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    pub(crate) colors: Option<Vec<Color>>,
    pub(crate) normals: Option<Vec<Vector>>,
    pub(crate) labels: Option<Vec<u32>>,
    pub(crate) grid: Option<([u32; 2], Vec<[u32; 2]>)>,
}

impl Cloud {
    /// Bare points.
    pub fn new(points: impl Into<Vec<Point>>) -> Self {
        Self { points: points.into(), attributes: Attributes::default() }
    }

    #[doc(hidden)]
    pub fn from_parts(points: Vec<Point>, attributes: Attributes) -> Self {
        Self { points, attributes }
    }

    #[doc(hidden)]
    pub fn into_parts(self) -> (Vec<Point>, Attributes) {
        (self.points, self.attributes)
    }

    /// With a colour for each point.
    pub fn with_colors(mut self, colors: Vec<Color>) -> Result<Self, ParameterError> {
        parameter::count("colours", colors.len(), self.points.len())?;
        self.attributes.colors = Some(colors);
        Ok(self)
    }

    /// With a normal for each point. Zero stands for one that is not known.
    pub fn with_normals(mut self, normals: Vec<Vector>) -> Result<Self, ParameterError> {
        parameter::count("normals", normals.len(), self.points.len())?;
        self.attributes.normals = Some(normals);
        Ok(self)
    }

    /// With a label for each point.
    pub fn with_labels(mut self, labels: Vec<u32>) -> Result<Self, ParameterError> {
        parameter::count("labels", labels.len(), self.points.len())?;
        self.attributes.labels = Some(labels);
        Ok(self)
    }

    /// With the column and the row of each point, in a frame whose width and height are `size`.
    pub fn with_grid(mut self, size: [u32; 2], pixels: Vec<[u32; 2]>) -> Result<Self, ParameterError> {
        parameter::count("pixels", pixels.len(), self.points.len())?;
        for &[column, row] in &pixels {
            parameter::within("a pixel's column", column.into(), 0.0, f64::from(size[0]) - 1.0)?;
            parameter::within("a pixel's row", row.into(), 0.0, f64::from(size[1]) - 1.0)?;
        }
        self.attributes.grid = Some((size, pixels));
        Ok(self)
    }

    /// The positions.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The colour of each point.
    pub fn colors(&self) -> Option<&[Color]> {
        self.attributes.colors.as_deref()
    }

    /// The normal of each point, or zero where it is not known.
    pub fn normals(&self) -> Option<&[Vector]> {
        self.attributes.normals.as_deref()
    }

    /// The label of each point.
    pub fn labels(&self) -> Option<&[u32]> {
        self.attributes.labels.as_deref()
    }

    /// The width and the height of the frame that the points are from.
    pub fn grid_size(&self) -> Option<[u32; 2]> {
        Some(self.attributes.grid.as_ref()?.0)
    }

    /// The column and the row of each point in that frame. A pixel with no reading has no point.
    pub fn pixels(&self) -> Option<&[[u32; 2]]> {
        Some(&self.attributes.grid.as_ref()?.1)
    }

    /// The points at `indices`, in that order, with all that is known of them.
    pub fn select(&self, indices: &[usize]) -> Result<Self, ParameterError> {
        fn pick<T: Copy>(list: &[T], indices: &[usize]) -> Vec<T> {
            indices.iter().map(|&index| list[index]).collect()
        }
        if let Some(&last) = indices.iter().max() {
            parameter::within("a point's index", last as f64, 0.0, self.points.len() as f64 - 1.0)?;
        }
        let attributes = Attributes {
            colors: self.colors().map(|colors| pick(colors, indices)),
            normals: self.normals().map(|normals| pick(normals, indices)),
            labels: self.labels().map(|labels| pick(labels, indices)),
            grid: self.attributes.grid.as_ref().map(|(size, pixels)| (*size, pick(pixels, indices))),
        };
        Ok(Self { points: pick(&self.points, indices), attributes })
    }
}
