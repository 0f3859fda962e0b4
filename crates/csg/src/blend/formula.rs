//! A blend as it is recorded for a shader.

use std::array;

use formwork_core::{
    BuildError, Operation,
    recording::{Recorded, Recording, Symbol, fold},
    simd::Real,
};

use super::{Sum, log_sum_exp, superelliptic};

/// A soft minimum with its parameters.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RecordedBlend<'a> {
    /// With p.
    LogSumExp(Symbol<'a>),
    /// With the radius and the exponent.
    Superelliptic([Symbol<'a>; 2]),
}

impl<'a> RecordedBlend<'a> {
    /// The blend of `first` with `others` at `point`. Colours mix by the weights of the terms.
    pub(crate) fn join(
        self,
        operation: Operation,
        first: Recorded<'a>,
        others: &[Recording<'a>],
        point: [Symbol<'a>; 3],
    ) -> Result<Recorded<'a>, BuildError> {
        let sign = if operation == Operation::Union { 1.0 } else { -1.0 };
        let others_sign = if operation == Operation::Intersection { -1.0 } else { 1.0 };
        let [red, green, blue, share] = first.color;
        let start = [first.value * sign, share.splat(1.0), red, green, blue, share];
        let [least, total, color @ ..] = fold(others, start, |[least, total, color @ ..], part| {
            let term = part.field(point)?;
            let value = term.value * others_sign;
            let mut sum = Sum { least, total };
            let (old, new) = sum.add(value, self.relative_weights(least.min(value), least.max(value))).weights;
            let [red, green, blue, share] = array::from_fn(|i| color[i] * old + term.color[i] * new);
            Ok([sum.least, sum.total, red, green, blue, share])
        })?;
        let mut blend = Recorded::from(self.finish(Sum { least, total }) * sign);
        blend.color = color.map(|channel| channel / total.max(1.0));
        // Where a term with no colour cuts, the first part shows.
        Ok(if operation == Operation::Union { blend } else { blend.over(first.color) })
    }

    fn relative_weights(self, lesser: Symbol<'a>, greater: Symbol<'a>) -> (Symbol<'a>, Symbol<'a>) {
        match self {
            Self::LogSumExp(p) => log_sum_exp::relative_weights(p, lesser, greater),
            Self::Superelliptic(parameters) => superelliptic::relative_weights(parameters, lesser, greater),
        }
    }

    fn finish(self, sum: Sum<Symbol<'a>>) -> Symbol<'a> {
        match self {
            Self::LogSumExp(p) => log_sum_exp::finish(p, sum).0,
            Self::Superelliptic(parameters) => superelliptic::finish(parameters, sum).0,
        }
    }
}
