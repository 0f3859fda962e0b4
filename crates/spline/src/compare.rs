//! Approximate equality of the numbers that define a value. Equal shapes with other knots or degrees are unequal.

use crate::{BSpline, BSplineSurface, Bezier, BezierPath, CubicBasis, Hermite, Knots, Lagrange, net::Net};

/// The counts that must be equal, and the numbers that must be close.
type DefiningNumbers = (Vec<usize>, Vec<f64>);

fn of_knots(knots: &Knots) -> DefiningNumbers {
    (vec![knots.degree(), knots.point_count()], knots.values().to_vec())
}

fn of_net<const D: usize>(net: &Net<D>) -> DefiningNumbers {
    (Vec::new(), net.iter().flat_map(|(point, weight)| <[f64; D]>::from(point).into_iter().chain([weight])).collect())
}

fn of_curve<const D: usize>(curve: &BSpline<D>) -> DefiningNumbers {
    joined([of_knots(curve.knots()), of_net(&curve.net)])
}

fn joined(parts: impl IntoIterator<Item = DefiningNumbers>) -> DefiningNumbers {
    let (counts, numbers): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    (counts.concat(), numbers.concat())
}

macro_rules! compare_by {
    ($($kind:ident $(<$d:ident>)?: $numbers:expr;)*) => {$(
        formwork_core::approx_by_numbers!($kind$(<$d>)?, |it| of(it, $numbers).1, exactly of(it, $numbers).0);
    )*};
}

/// Tells a closure the type of its argument.
fn of<T>(value: &T, numbers: impl Fn(&T) -> DefiningNumbers) -> DefiningNumbers {
    numbers(value)
}

compare_by! {
    Knots: of_knots;
    CubicBasis: |basis| (Vec::new(), basis.matrix().as_slice().to_vec());
    BSpline<D>: of_curve;
    Bezier<D>: |curve| of_curve(curve);
    BezierPath<D>: |curve| of_curve(curve);
    Hermite<D>: |curve| of_curve(curve);
    Lagrange<D>: |curve| (Vec::new(), curve.points().iter().flat_map(|p| p.iter()).chain(curve.params()).copied().collect());
    BSplineSurface<D>: |surface| joined(surface.knots().iter().map(of_knots).chain([of_net(&surface.net)]));
}

#[cfg(feature = "solids")]
const _: () = {
    use crate::{Extrusion, Outline, Revolution, Tube};

    fn of_outline(outline: &Outline) -> DefiningNumbers {
        joined(outline.loops().iter().map(of_curve))
    }

    compare_by! {
        Outline: of_outline;
        Extrusion: |solid| joined([of_outline(solid.outline()), (Vec::new(), vec![solid.height()])]);
        Revolution: |solid| of_outline(solid.outline());
        Tube: |tube| joined([of_curve(tube.path()), of_curve(tube.radius())]);
    }
};
