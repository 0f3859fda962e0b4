//! A solid that is built from others at once, and remembers how.

use std::{cell::RefCell, fmt};

use super::{Description, Structure};
use crate::{Shape, Solid};

/// A recipe that changes nothing, such as a twist by 0, is kept only on a solid up to this deep. Each one stops
/// transforms from folding, so without this limit a long loop of such calls would reach the limit on depth.
const MAX_DEPTH_UNCHANGED: usize = 32;

impl Description {
    /// `solid`, with this description in place of its own.
    ///
    /// A function that puts a solid together from others ends with this, so that the result keeps the function's
    /// parameters. Unless another structure was set, it is the [expansion](Structure::Expansion) to `solid`.
    pub fn attach(mut self, solid: impl Solid) -> Shape {
        let solid = Shape::new(solid);
        if self.children.first().is_some_and(|child| child.is(&solid)) && solid.depth() > MAX_DEPTH_UNCHANGED {
            return solid;
        }
        let field = solid.expansion().clone();
        if matches!(self.structure, Structure::Opaque | Structure::Expansion(_)) {
            self.structure = Structure::Expansion(field.clone());
        }
        Shape::new(Recipe { field: field.clone(), description: QueuedDrop(Some((field, self))) })
    }
}

impl Shape {
    /// The solid that a description was [attached](Description::attach) to, or else this one.
    #[doc(hidden)]
    pub fn expansion(&self) -> &Self {
        self.downcast_ref::<Recipe>().map_or(self, |recipe| &recipe.field)
    }
}

/// A solid with a description attached in place of its own. It adds nothing to the depth, since its field is never
/// another recipe.
struct Recipe {
    field: Shape,
    /// Fields are dropped in order, so this holds the last handle to `field` as well.
    description: QueuedDrop,
}

impl Solid for Recipe {
    crate::forward_solid!(field, except describe);

    fn describe(&self) -> Option<Description> {
        self.description.0.as_ref().map(|members| members.1.clone())
    }
}

impl fmt::Debug for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.field.fmt(f)
    }
}

/// A recipe's field and description, which are dropped in a loop and not by recursion: a chain of booleans may be of
/// any length, and any link may be a recipe.
struct QueuedDrop(Option<(Shape, Description)>);

impl Drop for QueuedDrop {
    fn drop(&mut self) {
        thread_local! {
            /// What inner recipes have left for the outermost to drop. It is `None` while none is being dropped.
            static WAITING: RefCell<Option<Vec<(Shape, Description)>>> = const { RefCell::new(None) };
        }
        // If the thread is ending, the list may be gone, and the members are dropped as usual.
        _ = WAITING.try_with(|waiting| {
            let is_outermost = waiting.borrow().is_none();
            waiting.borrow_mut().get_or_insert_default().extend(self.0.take());
            if is_outermost {
                let next = || waiting.borrow_mut().as_mut()?.pop();
                while let Some(members) = next() {
                    drop(members);
                }
                waiting.take();
            }
        });
    }
}
