//! A case with a lid and a screw cap, laid out for printing in `enclosure.3mf`. Lengths are in millimetres.

use formwork::{Result, formats::HorizontalAlign, offset, prelude::*};

const LENGTH: f64 = 90.0;
const WIDTH: f64 = 56.0;
const HEIGHT: f64 = 30.0;
const WALL: f64 = 2.4;
const CORNER: f64 = 8.0; // The radius, as seen from above
const LID: f64 = 3.0; // The thickness
const NECK: f64 = 24.0; // The diameter of a metric thread
const PLAY: f64 = 0.2; // Round the lid, and between the flanks of the thread
const LABEL: &str = "SENSOR";
const BODY: Color = Color::new([47, 111, 176]);
const ACCENT: Color = Color::new([240, 138, 36]);

fn main() -> Result<()> {
    // The clearance is radial, which is twice the gap between the flanks.
    let thread = Thread::metric(NECK)?.with_clearance(2.0 * PLAY);
    let base = base()?.named("base")?.colored(BODY)?;
    let lid = lid(thread)?.named("lid")?.colored(BODY)?.translate([0.0, -WIDTH - 8.0, 0.0])?;
    let cap = cap(thread)?.named("cap")?.colored(ACCENT)?.translate([LENGTH / 2.0 + NECK, -WIDTH / 2.0, 0.0])?;
    let parts = base.union(lid).union(cap);

    let meshed = Mesher::default().with_tolerance(0.01).mesh(&parts)?;
    offset::warnings(&parts).iter().for_each(|warning| eprintln!("{warning}"));
    meshed.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    meshed.colored_by(&parts).save("enclosure.3mf")?;
    println!("enclosure.3mf: {:.0} g of solid PLA", meshed.mesh().volume() * 1.24e-3);
    Ok(())
}

fn base() -> Result<Shape> {
    let seat = HEIGHT - LID;
    // Round and hollow a taller box, and then cut off its top.
    let hollow = slab(0.0, 0.0, 2.0 * HEIGHT)?.round_edges(Edges::Convex, WALL + 1.0)?.shell(WALL)?;
    let tub = hollow.intersection(HalfSpace::new(Vector::z(), HEIGHT)?);
    let rebate = slab(WALL / 2.0, seat, HEIGHT)?;
    let bosses = at_screws(rod(8.0, WALL, seat)?)?;
    let pilot_holes = at_screws(rod(2.5, WALL + 2.0, seat)?)?;

    let slot = PlaneRegion::rounded_rectangle([-1.2, 8.0], [1.2, seat - 4.0], 1.2)?;
    let vent = Extrusion::new(slot.try_into()?, 2.0 * WIDTH)?.rotate(Vector::x(), 90f64.to_radians())?;
    let vents = vent.repeat_row([5.0, 0.0, 0.0], (LENGTH / 10.0 - 3.0) as u32)?.mirror(Vector::x(), 0.0)?;
    Ok(tub.fillet_union(bosses, 2.0)?.difference(rebate).difference(pilot_holes).difference(vents))
}

fn lid(thread: Thread) -> Result<Shape> {
    let countersink = funnel(3.4, 1.5, LID)?;
    let screw_holes = at_screws(rod(3.4, 0.0, LID)?.union(countersink))?;
    let plate = slab(WALL / 2.0 + PLAY, 0.0, LID)?.difference(screw_holes);

    let length = 4.0 * thread.pitch();
    let lead_in = Frustum::new([NECK / 2.0 + length - 2.0, NECK / 2.0 - 2.0], length)?;
    let neck = thread.external(length)?.intersection(lead_in.translate([0.0, 0.0, length / 2.0])?);
    let place = [LENGTH / 5.0, 0.0, LID];
    let bore = rod(NECK - 8.0, -LID, length)?.translate(place)?;

    let font = Font::from_bytes(epaint_default_fonts::HACK_REGULAR)?;
    let text = Text::new(LABEL, LENGTH / 10.0).with_horizontal_align(HorizontalAlign::Center).to_region(&font)?;
    text.warnings.iter().for_each(|warning| eprintln!("{warning}"));
    let label = LinearExtrusion::new(text.region, 0.8).build()?.translate([-LENGTH / 4.5, -LENGTH / 28.0, LID])?;
    Ok(plate.union(neck.translate(place)?).difference(bore).union(label.colored(ACCENT)?))
}

/// It lies on its top, and is short enough to close on the neck before it meets the lid.
fn cap(thread: Thread) -> Result<Shape> {
    let depth = 4.0 * thread.pitch() - 0.5;
    let diameter = NECK + 3.0 * WALL;
    let flutes = rod(3.0, 0.0, WALL + depth)?.translate([diameter / 2.0 + 0.7, 0.0, 0.0])?.repeat_ring(24)?;
    let knob = rod(diameter, 0.0, WALL + depth)?.round_edges(Edges::Convex, 1.0)?.difference(flutes);
    let socket = thread.internal(depth + 1.0)?.translate([0.0, 0.0, WALL])?;
    let lead_in = funnel(NECK - 5.0, 3.0, WALL + depth)?;
    Ok(knob.difference(socket).difference(lead_in))
}

/// The outline of the case, less `inset` all round, between two heights.
fn slab(inset: f64, bottom: f64, top: f64) -> Result<Shape> {
    let [x, y] = [LENGTH / 2.0 - inset, WIDTH / 2.0 - inset];
    let outline = PlaneRegion::rounded_rectangle([-x, -y], [x, y], CORNER - inset)?;
    Ok(LinearExtrusion::new(outline, top - bottom).build()?.translate([0.0, 0.0, bottom])?)
}

fn rod(diameter: f64, bottom: f64, top: f64) -> Result<Shape> {
    Ok(Cylinder::new(diameter / 2.0, top - bottom)?.translate([0.0, 0.0, (bottom + top) / 2.0])?)
}

/// A cone that widens at 45° from `diameter`, over `depth`, up to `top`.
fn funnel(diameter: f64, depth: f64, top: f64) -> Result<Shape> {
    Ok(Frustum::new([diameter / 2.0, diameter / 2.0 + depth], depth)?.translate([0.0, 0.0, top - depth / 2.0])?)
}

/// A copy of `solid` at each of the four screws. They leave room for a fillet between each boss and the walls.
fn at_screws(solid: Shape) -> Result<Shape> {
    let first = solid.translate([LENGTH / 2.0 - WALL - 8.6, WIDTH / 2.0 - WALL - 8.6, 0.0])?;
    Ok(first.mirror(Vector::x(), 0.0)?.mirror(Vector::y(), 0.0)?)
}
