//! Draws each kind of curve, with its control points and its blending functions.

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use formwork::{
    io::{Drawing, Paint},
    nalgebra::{Point2, Vector2},
    prelude::*,
    spline::{BezierPath, CubicBasis, Lagrange, SplineError, Tcb},
};
use formwork_cli::{Meter, Report, Result, run};

/// Draws each kind of curve, with its control points and its blending functions, as SVG.
#[derive(Parser)]
#[command(name = "splines")]
struct Flags {
    /// The drawing to write
    #[arg(short, long, value_name = "OUT.svg", default_value = "splines.svg")]
    output: PathBuf,
    /// Print one JSON object with the keys curves and seconds
    #[arg(long)]
    json: bool,
}

type Points = Vec<[f64; 2]>;
type Make = fn(Points) -> Result<BSpline<2>, SplineError>;

const WAVE: &[[f64; 2]] = &[[0.0, 1.0], [1.0, 3.6], [3.0, 4.0], [4.0, 1.2], [6.0, 0.6], [7.4, 3.4], [9.0, 2.6]];
const RING: &[[f64; 2]] = &[[1.0, 1.0], [4.5, 1.6], [7.5, 0.4], [8.0, 3.6], [4.8, 3.2], [2.0, 4.2]];
/// Two points, then the tangents there.
const ENDS: &[[f64; 2]] = &[[1.0, 0.5], [7.0, 1.0], [3.0, 10.0], [5.0, 9.0]];
const SQUARE: &[[f64; 2]] =
    &[[6.5, 2.3], [6.5, 4.3], [4.5, 4.3], [2.5, 4.3], [2.5, 2.3], [2.5, 0.3], [4.5, 0.3], [6.5, 0.3], [6.5, 2.3]];

const KINDS: [(&str, &[[f64; 2]], Make); 16] = [
    ("Hermite: two points, two tangents", ENDS, |g| Ok(CubicBasis::HERMITE.curve([g[0], g[1], g[2], g[3]])?.into())),
    ("Catmull-Rom", WAVE, |p| Ok(Hermite::catmull_rom(p, Spacing::Uniform)?.into())),
    ("Cardinal, tension 0.6", WAVE, |p| Ok(Hermite::cardinal(p, Spacing::Uniform, 0.6)?.into())),
    ("Kochanek-Bartels, bias 0.9", WAVE, |p| {
        Ok(Hermite::kochanek_bartels(p, Spacing::Uniform, &[Tcb { bias: 0.9, ..Tcb::default() }])?.into())
    }),
    ("Cubic, natural ends", WAVE, |p| BSpline::interpolate(p, Spacing::Uniform, Ends::Natural)),
    ("Cubic, clamped ends", WAVE, |p| {
        BSpline::interpolate(p, Spacing::Uniform, Ends::Clamped([Vector2::y() * -5.0; 2]))
    }),
    ("Cubic, not-a-knot ends", WAVE, |p| BSpline::interpolate(p, Spacing::Uniform, Ends::NotAKnot)),
    ("Cubic, periodic", RING, |p| BSpline::interpolate(p, Spacing::Uniform, Ends::Periodic)),
    ("Lagrange, degree 6", WAVE, |p| Lagrange::new(p, Spacing::Uniform)?.to_bspline()),
    ("Bézier, degree 6", WAVE, |p| Ok(Bezier::new(p)?.into())),
    ("Path of two Bézier cubics", WAVE, |p| {
        Ok(BezierPath::new([Bezier::new(p[..4].to_vec())?, Bezier::new(p[3..].to_vec())?])?.into())
    }),
    ("NURBS circle", SQUARE, |p| {
        let circle = BSpline::circle([0.0; 2], 1.0)?;
        BSpline::from_knots(circle.knots().clone(), p)?.with_weights(circle.weights().unwrap_or_default())
    }),
    ("B-spline, uniform", WAVE, |p| BSpline::uniform(3, p)),
    ("B-spline, open uniform", WAVE, |p| BSpline::open_uniform(3, p)),
    ("B-spline, with a triple knot", WAVE, |p| {
        BSpline::new(3, [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 3.0, 3.0, 3.0, 3.0], p)
    }),
    ("B-spline, periodic", RING, |p| BSpline::periodic(3, p)),
];

const COLUMNS: usize = 4;
const PANEL: [f64; 2] = [300.0, 310.0];

/// Hues spread around the colour wheel.
fn color(index: usize, count: usize) -> [u8; 3] {
    let hue = 5.8 * index as f64 / count as f64;
    [0.0, 2.1, 4.2].map(|phase| (120.0 + 100.0 * (hue - phase).cos()) as u8)
}

fn pen(color: [u8; 3], width: f64) -> Paint {
    Paint::default().with_stroke(color, width)
}

fn panel(page: &mut Drawing, (title, points, make): (&str, &[[f64; 2]], Make)) -> Result {
    // Tenths of a pixel keep the file small.
    let pixel = |x: f64, y: f64| [x, y].map(|x| (10.0 * x).round() / 10.0);
    let place = |p: [f64; 2]| pixel(42.0 + 24.0 * p[0], 150.0 + 24.0 * p[1]);
    page.label([150.0, 286.0], 14.0, title)?;
    let mut marks = points.to_vec();
    let dashed = pen([150; 3], 1.0).with_dashes(3.0);
    if points == ENDS {
        for end in 0..2 {
            marks[end + 2] = (Point2::from(points[end]) + Vector2::from(points[end + 2]) / 3.0).into();
            page.line([marks[end], marks[end + 2]].map(place), dashed)?;
        }
    } else {
        page.line(points.iter().chain(points.first().filter(|_| points == RING)).copied().map(place), dashed)?;
    }
    let vertices = make(points.to_vec())?.flatten(0.004)?;
    page.line(vertices.iter().map(|vertex| place(vertex.1.into())), pen([34; 3], 2.0))?;

    // Every kind is linear in its points, so a point's blending function is the x of the curve on which that point alone
    // has x = 1.
    let mut functions = Vec::new();
    for i in 0..points.len() {
        let alone = make((0..points.len()).map(|j| [f64::from(i == j), j as f64]).collect())?.with_domain(0.0, 1.0)?;
        functions.push(Vec::from_iter((0..=144).map(|k| f64::from(k) / 144.0).map(|t| [t, alone.point(t).x])));
    }
    let [low, high] = functions.iter().flatten().fold([-0.2, 1.1], |[low, high], p| [p[1].min(low), p[1].max(high)]);
    let graph = |[t, value]: [f64; 2]| pixel(20.0 + 260.0 * t, 20.0 + 100.0 * (value - low) / (high - low));
    for level in [0.0, 1.0] {
        page.line([[0.0, level], [1.0, level]].map(graph), pen([220; 3], 1.0))?;
    }
    for (i, (mark, function)) in marks.into_iter().zip(functions).enumerate() {
        page.line(function.into_iter().map(graph), pen(color(i, points.len()), 1.3))?;
        page.dot(place(mark), 3.5, Paint::default().with_fill(color(i, points.len())))?;
    }
    Ok(())
}

fn splines(flags: Flags) -> Result {
    Drawing::check_path(&flags.output)?;
    let meter = Meter::start("Drawing");
    let rows = KINDS.len().div_ceil(COLUMNS);
    let corner = |column: usize, row: usize| [PANEL[0] * column as f64, PANEL[1] * row as f64];
    let mut page = Drawing::new(corner(0, 0), corner(COLUMNS, rows))?.with_background([255; 3]);
    for (index, kind) in KINDS.into_iter().enumerate() {
        page.group(corner(index % COLUMNS, rows - 1 - index / COLUMNS), |page| panel(page, kind))?;
    }
    let time = meter.stop();

    page.save(&flags.output)?;
    let summary = format!("Wrote {} curves to {}", KINDS.len(), flags.output.display());
    Report::new(time).with("curves", KINDS.len()).print(flags.json, summary)
}

fn main() -> ExitCode {
    run(splines)
}
