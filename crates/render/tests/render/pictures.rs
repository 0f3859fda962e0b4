use std::sync::{Arc, Mutex};

use formwork_core::{Cancelled, Progress, Shape};
use formwork_csg::{Combine, Cuboid, Quadric, Sphere, Torus, Transform};
use formwork_render::{Assembler, Camera, ContactSheet, Framing, Picture, Projection, RenderError, Renderer, Voxels};

use crate::Outcome;

fn model() -> Shape {
    Torus::new(1.0, 0.3).unwrap().blend_union(Cuboid::new([0.9, 2.0, 2.0]).unwrap(), 8.0).unwrap()
}

fn red(picture: &Picture, column: u32, row: u32) -> u8 {
    picture.pixels()[(row * picture.width() + column) as usize][0]
}

#[test]
fn the_default_view_shows_all_of_a_solid_and_fills_the_picture() -> Outcome {
    let solids = [model().scale(1e-9)?, Cuboid::new([50.0, 1.0, 1.0])?.translate([4e5, 5e6, 0.0])?];
    for (solid, (width, height)) in solids.iter().flat_map(|solid| [(solid, (90, 50)), (solid, (50, 90))]) {
        let image = Renderer::new(width, height)?.range_image(solid)?;
        let columns = Vec::from_iter((0..width).map(|x| (0..height).any(|y| image.get(x, y).is_some())));
        let rows = Vec::from_iter((0..height).map(|y| (0..width).any(|x| image.get(x, y).is_some())));
        assert!([&columns, &rows].iter().all(|lines| !lines[0] && !lines[lines.len() - 1]));
        assert!([&columns, &rows].iter().any(|lines| 2 * lines.iter().filter(|&&seen| seen).count() > lines.len()));
    }
    assert!(Renderer::new(40, 30)?.picture(&Quadric::hyperboloid_of_one_sheet(1.0, 0.5)?)?.hits() > 100);
    Ok(())
}

#[test]
fn a_shadow_falls_away_from_the_light_and_nowhere_else() -> Outcome {
    let scene = Cuboid::new([8.0, 8.0, 1.0])?.translate([0.0, 0.0, -2.0])?.union(Sphere::new(0.5)?);
    let camera = Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], 6.0)?;
    let renderer = Renderer::new(60, 60)?.with_camera(camera).with_anti_aliasing(false);
    let shaded = renderer.picture(&scene)?;
    let plain = renderer.with_shadows(false).picture(&scene)?;
    assert!(red(&shaded, 42, 46) + 40 < red(&plain, 42, 46));
    assert_eq!(shaded.pixels()[..60 * 36], plain.pixels()[..60 * 36]);
    Ok(())
}

#[test]
fn a_half_covered_pixel_is_a_mixture() -> Outcome {
    let camera = Camera::orthographic([0.0, 0.0, 9.0], [0.0; 3], [0.0, 1.0, 0.0], 20.0)?;
    let picture = Renderer::new(20, 20)?.with_camera(camera).picture(&Cuboid::new([9.0; 3])?)?;
    let [solid, edge, backdrop] =
        [13, 14, 15].map(|column| (f64::from(picture.pixels()[200 + column][1]) / 255.0).powf(2.2));
    assert!((edge - (solid + backdrop) / 2.0).abs() < 0.015 && (solid - backdrop).abs() > 0.1);
    Ok(())
}

#[test]
fn images_are_the_same_at_any_thread_count() -> Outcome {
    let renderer = Renderer::new(150, 100)?;
    let model = model();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let dented = model.clone().difference(Sphere::new(0.8).unwrap());
            let assembly = Assembler::new(24).unwrap().assemble(dented.clone()).unwrap();
            let others = [renderer.picture(&assembly), renderer.picture(&Voxels::new(dented, 6).unwrap())];
            (renderer.picture(&model).unwrap(), renderer.range_image(&model).unwrap(), others.map(Result::unwrap))
        })
    });
    assert_eq!(one, three);
    assert_eq!(one.0.hits(), one.1.hits());
    Ok(())
}

#[test]
fn a_job_reports_its_progress_and_can_be_cancelled() -> Outcome {
    let furthest = Arc::new(Mutex::new(0.0f64));
    let noted = furthest.clone();
    let progress = Progress::new(move |share| {
        let mut noted = noted.lock().unwrap();
        *noted = noted.max(share);
    });
    let renderer = Renderer::new(130, 20)?.with_progress(progress.clone());
    renderer.picture(&model())?;
    assert_eq!(*furthest.lock().unwrap(), 1.0);
    progress.cancel();
    assert_eq!(renderer.picture(&model()), Err(Cancelled.into()));
    Ok(())
}

#[test]
fn a_contact_sheet_holds_its_pictures_in_rows_over_their_captions() -> Outcome {
    let picture = Renderer::new(50, 40)?.picture(&model())?;
    let mut sheet = ContactSheet::new(2)?;
    ["", "", "A caption that is far too long"].into_iter().for_each(|caption| sheet.add(caption, picture.clone()));
    let whole = sheet.to_picture()?;
    let rows = Vec::from_iter(whole.pixels().chunks(whole.width() as usize));
    let copies = |row: &[[u8; 4]]| row.windows(50).filter(|part| *part == &picture.pixels()[20 * 50..][..50]).count();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| copies(row)).filter(|&count| count > 0)), [2, 1]);
    let is_inked = |rows: &[&[[u8; 4]]]| rows.iter().any(|row| row.iter().any(|&pixel| pixel != [255; 4]));
    assert!(!is_inked(&rows[45..60]) && is_inked(&rows[rows.len() - 18..]));
    assert!(ContactSheet::new(0).is_err() && ContactSheet::new(usize::MAX)?.to_picture().is_ok());
    Ok(())
}

#[test]
fn bad_cameras_and_sizes_are_refused() {
    let eye = [0.0, 0.0, 5.0];
    let up = [0.0, 1.0, 0.0];
    assert_eq!(Camera::perspective(eye, eye, up, 1.0), Err(RenderError::EyeOnTarget(eye)));
    assert_eq!(Camera::perspective(eye, [0.0; 3], eye, 1.0), Err(RenderError::UpAlongView(eye)));
    let cameras = [
        Camera::perspective(eye, [0.0; 3], up, 3.2),
        Camera::perspective(eye, [0.0; 3], up, 0.0),
        Camera::perspective([f64::INFINITY; 3], [0.0; 3], up, 1.0),
        Camera::perspective(eye, [0.0; 3], [f64::NAN; 3], 1.0),
        Camera::perspective(eye, [f64::NAN; 3], up, 1.0),
        Camera::orthographic(eye, [0.0; 3], [0.0; 3], 1.0),
        Framing::default().with_projection(Projection::Orthographic(-1.0)).camera(&model(), 1.0),
    ];
    assert!(cameras.iter().all(|camera| matches!(camera, Err(RenderError::Parameter(_)))));
    let framed = |framing: Framing| framing.with_eye(eye).camera(&model(), 1.0);
    assert_eq!(framed(Framing::default().with_target(eye)), Err(RenderError::EyeOnTarget(eye)));
    assert_eq!(framed(Framing::default().with_target([0.0; 3]).with_up(eye)), Err(RenderError::UpAlongView(eye)));
    for (width, height) in [(0, 5), (5, 0), (u32::MAX, u32::MAX), (70_000, 1), (60_000, 60_000)] {
        assert_eq!(Renderer::new(width, height).unwrap_err(), RenderError::Size { width, height });
    }
}
