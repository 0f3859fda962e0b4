//! Adaptive integration.
//!
//! The rule is Gauss-Lobatto's of nine points. It samples the ends of a panel, so it notices a kink beside one, as in
//! the speed of a curve that turns back. Gauss-Legendre and Gauss-Kronrod rules do not.

/// The positive nodes on [-1, 1]. The others are their negatives, which have the same [`WEIGHTS`], and 0.
const NODES: [f64; 4] = [0.363_117_463_826_178_2, 0.677_186_279_510_737_7, 0.899_757_995_411_460_2, 1.0];
const WEIGHTS: [f64; 4] = [0.346_428_510_973_046_3, 0.274_538_712_500_161_7, 0.165_495_361_560_805_5, 1.0 / 36.0];
const MIDDLE_WEIGHT: f64 = 4096.0 / 11025.0;

/// The integral over one panel. `f` is not asked at `end` itself, where it may jump.
pub(crate) fn panel(f: &impl Fn(f64) -> f64, start: f64, end: f64) -> f64 {
    let half = 0.5 * (end - start);
    let last = end.next_down();
    let at = |x: f64| f((start + half * (1.0 + x)).min(last).max(start));
    half * (0..4).fold(MIDDLE_WEIGHT * at(0.0), |sum, i| sum + WEIGHTS[i] * (at(-NODES[i]) + at(NODES[i])))
}

/// When to stop halving panels.
#[derive(Clone, Copy)]
pub(crate) struct StoppingRule {
    /// The error allowed in a panel, as a share of the whole integral.
    pub(crate) share: f64,
    /// The error that rounding causes in any case.
    pub(crate) noise: f64,
    /// The limit on the work, for an integrand that never meets the other two.
    pub(crate) most_panels: usize,
}

/// A panel that has been integrated both whole and in halves.
struct BisectedPanel {
    /// Its start, middle and end.
    stops: [f64; 3],
    /// The integral over each half.
    values: [f64; 2],
    /// How far their sum is from the integral over the whole.
    error: f64,
}

/// The end of each panel, in order, and the integral over it. The worst panel is always halved first.
pub(crate) fn panels(
    f: &impl Fn(f64) -> f64,
    start: f64,
    end: f64,
    stopping: StoppingRule,
) -> impl Iterator<Item = (f64, f64)> {
    let halve = |start: f64, end: f64, whole: f64| {
        let middle = 0.5 * start + 0.5 * end;
        let values = [panel(f, start, middle), panel(f, middle, end)];
        BisectedPanel { stops: [start, middle, end], values, error: (values[0] + values[1] - whole).abs() }
    };
    let mut all = vec![halve(start, end, panel(f, start, end))];
    while all.len() < stopping.most_panels {
        let total: f64 = all.iter().map(|part| part.values[0].abs() + part.values[1].abs()).sum();
        let worst = (1..all.len()).fold(0, |worst, i| if all[i].error > all[worst].error { i } else { worst });
        let BisectedPanel { stops: [a, b, c], values, error } = all[worst];
        if error <= stopping.share * total + stopping.noise || !error.is_finite() {
            break;
        }
        all.splice(worst..=worst, [halve(a, b, values[0]), halve(b, c, values[1])]);
    }
    all.into_iter().flat_map(|part| [0, 1].map(|i| (part.stops[i + 1], part.values[i])))
}

pub(crate) fn integrate(f: &impl Fn(f64) -> f64, start: f64, end: f64, stopping: StoppingRule) -> f64 {
    panels(f, start, end, stopping).map(|(_, value)| value).sum()
}
