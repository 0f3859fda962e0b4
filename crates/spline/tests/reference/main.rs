//! Compares with scipy's answers: those in `cases.json` and `crossings.json`, or in the file that the variable `SPLINE_CASES` names.
//!
//! Each case has a `kind`, its inputs, a `tolerance` and the `expected` blocks of numbers. A block passes if each number
//! is within tolerance × max(1, the block's largest magnitude).

use std::{error::Error, path::Path};

use formwork_spline::{
    BSpline, BSplineSurface, Bezier, Crossing, Curve, Ends, Hermite, Knots, Lagrange, PlaneOffset, PlaneRegion, Ray,
    Spacing,
    nalgebra::{Point, SVector},
};
use serde_json::{Value, json};

type Outcome<T> = Result<T, Box<dyn Error>>;

macro_rules! read {
    ($value:expr, $type:ty) => {
        serde_json::from_value::<$type>($value.clone())?
    };
}

fn bspline<const D: usize>(case: &Value) -> Outcome<BSpline<D>> {
    let knots = read!(case["knots"], Vec<f64>);
    let points = read!(case["points"], Vec<Point<f64, D>>);
    let curve = BSpline::new(read!(case["degree"], usize), knots, points)?;
    Ok(match read!(case["weights"], Option<Vec<f64>>) {
        Some(weights) => curve.with_weights(weights)?,
        None => curve,
    })
}

fn ends<const D: usize>(case: &Value) -> Outcome<Ends<D>> {
    match case["ends"].as_str() {
        Some("natural") => Ok(Ends::Natural),
        Some("clamped") => Ok(Ends::Clamped(read!(case["end_tangents"], [SVector<f64, D>; 2]))),
        Some("periodic") => Ok(Ends::Periodic),
        Some("not-a-knot") => Ok(Ends::NotAKnot),
        other => Err(format!("unknown ends {other:?}").into()),
    }
}

fn derivatives<const D: usize>(curve: &impl Curve<D>, case: &Value) -> Outcome<Value> {
    let at = read!(case["at"], Vec<f64>);
    let orders = read!(case["expected"]["derivatives"], Vec<Value>).len();
    let block = |order| Vec::from_iter(at.iter().map(|&t| curve.derivative(t, order)));
    Ok(json!({ "derivatives": Vec::from_iter((0..orders).map(block)) }))
}

fn partials<const D: usize>(surface: &BSplineSurface<D>, case: &Value) -> Outcome<Value> {
    let at = read!(case["at"], Vec<[f64; 2]>);
    let block = |orders| Vec::from_iter(at.iter().map(|&[u, v]| surface.partial(u, v, orders)));
    Ok(json!({ "partials": {
        "s": Vec::from_iter(at.iter().map(|&[u, v]| surface.point(u, v))),
        "su": block([1, 0]), "sv": block([0, 1]), "suu": block([2, 0]), "suv": block([1, 1]), "svv": block([0, 2]),
    } }))
}

fn surface<const D: usize>(case: &Value) -> Outcome<BSplineSurface<D>> {
    let [p, q] = read!(case["degrees"], [usize; 2]);
    let [us, vs] = read!(case["knots"], [Vec<f64>; 2]);
    let rows = read!(case["points"], Vec<Vec<Point<f64, D>>>);
    let surface = BSplineSurface::new([Knots::new(p, us)?, Knots::new(q, vs)?], rows)?;
    Ok(match read!(case["weights"], Option<Vec<Vec<f64>>>) {
        Some(weights) => surface.with_weights(weights)?,
        None => surface,
    })
}

fn parameters<T: Copy, const D: usize>(crossings: Vec<Crossing<T, D>>) -> Vec<T> {
    crossings.iter().map(|crossing| crossing.parameters).collect()
}

/// Our answer to a case, laid out as `expected` is.
fn answer<const D: usize>(case: &Value) -> Outcome<Value> {
    let points = || Outcome::Ok(read!(case["points"], Vec<Point<f64, D>>));
    let rows = || Outcome::Ok(read!(case["points"], Vec<Vec<Point<f64, D>>>));
    let params = || Outcome::Ok(read!(case["params"], Vec<f64>));
    match case["kind"].as_str().unwrap_or_default() {
        "bspline" | "nurbs" => derivatives(&bspline::<D>(case)?, case),
        "bezier" => derivatives(&Bezier::new(points()?)?, case),
        "hermite" => {
            derivatives(&Hermite::new(points()?, read!(case["tangents"], Vec<SVector<f64, D>>), params()?)?, case)
        }
        "lagrange" => derivatives(&Lagrange::new(points()?, params()?)?, case),
        "cubic" => {
            compare(&derivatives(&Hermite::interpolate(points()?, params()?, ends(case)?)?, case)?, case)?;
            derivatives(&BSpline::interpolate(points()?, params()?, ends(case)?)?, case)
        }
        "least_squares" => {
            let knots = Knots::new(read!(case["degree"], usize), read!(case["knots"], Vec<f64>))?;
            let curve = BSpline::fit(knots, &params()?, read!(case["samples"], Vec<Point<f64, D>>), 0.0)?;
            Ok(json!({ "points": curve.control_points() }))
        }
        "knot_insertion" => {
            let curve = bspline::<D>(case)?.insert_knot(read!(case["knot"], f64), read!(case["times"], usize))?;
            Ok(json!({ "knots": curve.knots().values(), "points": curve.control_points(), "weights": curve.weights() }))
        }
        "arc_length" => {
            let curve = bspline::<D>(case)?;
            let ranges = read!(case["ranges"], Vec<[f64; 2]>);
            let table = curve.arc_length();
            Ok(
                json!({ "lengths": Vec::from_iter(ranges.iter().map(|&[a, b]| table.length_at(b) - table.length_at(a))) }),
            )
        }
        "closest_point" => {
            let curve = bspline::<D>(case)?;
            let queries = read!(case["queries"], Vec<Point<f64, D>>);
            let found = queries.iter().map(|&query| curve.nearest(query)).collect::<Result<Vec<_>, _>>()?;
            let by_parameter =
                found.iter().zip(queries).map(|(found, query)| (curve.point(found.parameter) - query).norm());
            compare(&json!({ "distances": Vec::from_iter(by_parameter) }), case)?;
            Ok(json!({ "distances": Vec::from_iter(found.iter().map(|found| found.distance)) }))
        }
        "bspline_surface" | "nurbs_surface" => partials(&surface::<D>(case)?, case),
        "crossings" => {
            let found = bspline::<D>(&case["curves"][0])?.crossings(&bspline(&case["curves"][1])?);
            Ok(json!({ "parameters": parameters(found) }))
        }
        "self_crossings" => Ok(json!({ "parameters": parameters(bspline::<D>(&case["curves"][0])?.self_crossings()) })),
        "plane_crossings" => {
            let normal = read!(case["normal"], SVector<f64, D>);
            let found = bspline::<D>(&case["curves"][0])?.plane_crossings(normal, read!(case["offset"], f64))?;
            Ok(json!({ "parameters": parameters(found) }))
        }
        "ray_surface" => {
            let ray = Ray::new(read!(case["origin"], [f64; 3]), read!(case["direction"], [f64; 3]))?;
            Ok(json!({ "hits": parameters(surface::<3>(&case["surface"])?.ray_crossings(&ray)) }))
        }
        "offset" => {
            // The area is off by up to the tolerance times the length.
            let offset = PlaneOffset::new(read!(case["distance"], f64), 1e-2 * read!(case["tolerance"], f64))?;
            let region = PlaneRegion::new([bspline::<2>(&case["curves"][0])?])?.offset(offset)?;
            Ok(json!({ "area": region.area(), "loops": region.loops().len() }))
        }
        "surface_interpolation" => {
            let spacing = read!(case["params"], [Vec<f64>; 2]).map(Spacing::Given);
            partials(&BSplineSurface::interpolate(rows()?, spacing, [ends(case)?; 2])?, case)
        }
        other => Err(format!("unknown kind {other:?}").into()),
    }
}

/// A value that is no number, as NaN is in JSON, is an error.
fn flattened(value: &Value) -> Outcome<Vec<f64>> {
    match value {
        Value::Array(items) => Ok(items.iter().map(flattened).collect::<Outcome<Vec<_>>>()?.concat()),
        _ => Ok(vec![read!(value, f64)]),
    }
}

fn compare(got: &Value, case: &Value) -> Outcome<()> {
    let tolerance = read!(case["tolerance"], f64);
    let mut blocks = Vec::new();
    for (key, want) in case["expected"].as_object().ok_or("nothing is expected")? {
        match (key.as_str(), want) {
            ("derivatives", Value::Array(all)) => {
                blocks.extend(all.iter().enumerate().map(|(k, want)| (format!("derivative {k}"), &got[key][k], want)));
            }
            ("partials", Value::Object(all)) => {
                blocks.extend(all.iter().map(|(k, want)| (k.clone(), &got[key][k], want)))
            }
            _ => blocks.push((key.clone(), &got[key], want)),
        }
    }
    if blocks.is_empty() {
        return Err("nothing is expected".into());
    }
    for (name, got, want) in blocks {
        let got = flattened(got)?;
        let want = flattened(want)?;
        let allowed = tolerance * want.iter().fold(1.0, |most, x| x.abs().max(most));
        let error = got.iter().zip(&want).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
        if got.len() != want.len() || error > allowed {
            return Err(format!("{name} is off by {error:e}, above {allowed:e}: {got:?} is not {want:?}").into());
        }
    }
    Ok(())
}

fn check(case: &Value) -> Outcome<()> {
    let lists = [&case["samples"], &case["points"], &case["curves"][0]["points"], &case["surface"]["points"]];
    let mut point = lists.into_iter().find(|list| !list.is_null()).ok_or("the case has no points")?;
    while point[0].is_array() {
        point = &point[0];
    }
    let got = match point.as_array().map(Vec::len) {
        Some(1) => answer::<1>(case),
        Some(2) => answer::<2>(case),
        Some(3) => answer::<3>(case),
        _ => Err("a point must have 1 to 3 coordinates".into()),
    };
    compare(&got?, case)
}

#[test]
fn every_case_matches_scipy() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    // Cargo runs tests in the package's folder, but a relative name is usually meant from the workspace's.
    let paths = match std::env::var_os("SPLINE_CASES") {
        Some(name) if Path::new(&name).exists() => vec![name.into()],
        Some(name) => vec![package.join("../..").join(name)],
        None => ["cases.json", "crossings.json"].map(|name| package.join("tests/reference").join(name)).into(),
    };
    paths.iter().for_each(|path| check_file(path));
}

fn check_file(path: &Path) {
    let text = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let file: Value = serde_json::from_str(&text).unwrap();
    let cases = file["cases"].as_array().filter(|cases| !cases.is_empty()).expect("the file has cases");
    let failures =
        Vec::from_iter(cases.iter().filter_map(|case| Some(format!("{}: {}", case["name"], check(case).err()?))));
    assert!(failures.is_empty(), "{} of {} cases fail:\n{}", failures.len(), cases.len(), failures.join("\n"));
    println!("{} cases of seed {} pass", cases.len(), file["seed"]);
}

#[test]
fn a_wrong_answer_and_an_unknown_kind_fail() {
    let case = |kind: &str, x: f64| json!({ "kind": kind, "tolerance": 1e-9, "points": [[0], [2]], "at": [0.5], "expected": { "derivatives": [[[x]]] } });
    assert!(check(&case("bezier", 1.0)).is_ok());
    assert!(check(&case("bezier", 1.0 + 1e-8)).is_err());
    assert!(check(&case("clothoid", 1.0)).unwrap_err().to_string().contains("unknown kind"));
}
