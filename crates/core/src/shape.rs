use std::{any::Any, fmt, sync::Arc};

use crate::Solid;

/// Any solid behind a shared pointer: what combinations hold, and what lists of mixed solids are made of.
///
/// ```
/// use formwork_core::{Implicit, Point, Shape, Solid};
///
/// let floor = Shape::new(Implicit::new(|p| p.z, 1.0)?);
/// assert!(floor.clone().contains(Point::new(0.0, 0.0, -1.0)));
/// assert!(floor.downcast_ref::<Implicit>().is_some());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct Shape(Arc<dyn Solid>);

impl Shape {
    /// Shares `solid`. A `Shape` is not wrapped again, even from within a `Box<dyn Solid>`.
    #[inline]
    pub fn new(solid: impl Solid) -> Self {
        let any = &solid as &dyn Any;
        let unboxed = any.downcast_ref::<Box<dyn Solid>>().map_or(any, |boxed| &**boxed as &dyn Any);
        match unboxed.downcast_ref::<Self>() {
            Some(shape) => shape.clone(),
            None => Self(Arc::new(solid)),
        }
    }

    /// The solid within.
    #[inline]
    pub fn inner(&self) -> &dyn Solid {
        &*self.0
    }

    /// The solid within, if it is an `S`.
    pub fn downcast_ref<S: Solid>(&self) -> Option<&S> {
        (self.inner() as &dyn Any).downcast_ref()
    }

    /// The solid within, if it is an `S` and no other shape shares it.
    pub fn downcast_mut<S: Solid>(&mut self) -> Option<&mut S> {
        (Arc::get_mut(&mut self.0)? as &mut dyn Any).downcast_mut()
    }

    /// Whether the two share one solid.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// A key for maps. Two shapes that are alive at once have the same one just if they [share a solid](Self::is).
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

// If `Solid` gains a method that the macro lacks, clippy fails here.
#[deny(clippy::missing_trait_methods)]
impl Solid for Shape {
    crate::forward_solid!(
        #[inline]
        0
    );
}

impl Solid for Box<dyn Solid> {
    crate::forward_solid!(as_ref());
}
