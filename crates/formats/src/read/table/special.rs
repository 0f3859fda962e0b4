//! Texts of numbers that look like a table, but have a layout of their own.

use formwork_core::{Point, nalgebra::Matrix4};

use crate::read::{
    ParseError, Warnings,
    words::{TextLine, lines, number, whole},
};

/// The points of `text`, if it is an ESRI grid, a PTX scan or a chemist's XYZ file.
pub(super) fn parse(text: &str, warnings: &mut Warnings) -> Option<Result<Vec<Point>, ParseError>> {
    let start = Vec::from_iter(lines(text, 0).take(10));
    let widths = Vec::from_iter(start.iter().map(|line| line.words().map_while(number).count()));
    if start
        .iter()
        .filter_map(|line| line.words().next())
        .filter(|key| ["ncols", "nrows"].contains(&&*key.to_lowercase()))
        .count()
        == 2
    {
        Some(height_grid(text, warnings))
    } else if widths == [1, 1, 3, 3, 3, 3, 4, 4, 4, 4] {
        Some(ptx_scans(text, warnings))
    } else {
        first_frame(text, warnings).map(Ok)
    }
}

/// The number on a line that has only a count.
pub(super) fn count(text: &str) -> Option<usize> {
    text.parse().ok()
}

/// ESRI's ASCII grid: a point at the middle of each cell that has a height. Rows run from north to south.
fn height_grid(text: &str, warnings: &mut Warnings) -> Result<Vec<Point>, ParseError> {
    let is_key = |line: &TextLine<'_>| line.words().next().and_then(number).is_none();
    let header = Vec::from_iter(lines(text, 0).take_while(is_key));
    let value = |key: &str| {
        let line = header.iter().find(|line| line.words().next().is_some_and(|word| word.eq_ignore_ascii_case(key)));
        line.and_then(|line| number(line.words().nth(1)?))
    };
    let missing = |key: &str| ParseError::Missing(format!("number for {key:?} in its header, as an ESRI grid would"));
    let side = |key: &str| value(key).and_then(whole).filter(|&side| side > 0).ok_or_else(|| missing(key));
    let (columns, rows) = (side("ncols")?, side("nrows")?);
    let axis = |name: &str| {
        let step = value("cellsize").or(value(&format!("d{name}"))).ok_or_else(|| missing("cellsize"))?;
        let corner = format!("{name}llcorner");
        let first = value(&format!("{name}llcenter")).or(value(&corner).map(|corner| corner + step / 2.0));
        Ok::<_, ParseError>((first.ok_or_else(|| missing(&corner))?, step))
    };
    let ((west, dx), (south, dy)) = (axis("x")?, axis("y")?);
    let no_data = value("nodata_value").unwrap_or(-9999.0);
    let cells = columns.saturating_mul(rows);
    let mut words = lines(text, 0).skip(header.len()).flat_map(|line| line.words().map(move |word| (line, word)));
    let mut points = Vec::new();
    for cell in 0..cells {
        let (line, word) =
            words.next().ok_or_else(|| ParseError::cut_off(format!("height {} of {cells}", cell + 1)))?;
        let height = number(word).ok_or_else(|| line.place().mismatch(word, "a height"))?;
        if height != no_data {
            points.push(Point::new(
                west + dx * (cell % columns) as f64,
                south + dy * (rows - 1 - cell / columns) as f64,
                height,
            ));
        }
    }
    if let Some((line, word)) = words.next() {
        return Err(line.place().mismatch(word, format!("only the {cells} heights that the header counts")));
    }
    if points.len() < cells {
        warnings.push(format!("{} of the {cells} cells have no height, and give no point", cells - points.len()));
    }
    Ok(points)
}

/// Leica's PTX. Each scan has its size, the scanner's pose, a matrix for row vectors, and points in the scanner's frame.
fn ptx_scans(text: &str, warnings: &mut Warnings) -> Result<Vec<Point>, ParseError> {
    let mut lines = lines(text, 0);
    let mut points = Vec::new();
    let mut misses = 0usize;
    while let Some(first) = lines.next() {
        let mut next =
            || lines.next().map(TextLine::words).ok_or_else(|| ParseError::cut_off("the rest of a PTX scan"));
        let count = first.words().whole()?.saturating_mul(next()?.whole()?);
        for _ in 0..4 {
            next()?.point()?;
        }
        let mut matrix = Matrix4::zeros();
        for column in 0..4 {
            matrix.set_column(column, &next()?.point()?.to_homogeneous());
        }
        for _ in 0..count {
            match next()?.point()? {
                point if point == Point::origin() => misses += 1,
                point => points.push((matrix * point.to_homogeneous()).xyz().into()),
            }
        }
    }
    if misses > 0 {
        warnings.push(format!("{misses} rays hit nothing, and give no point"));
    }
    Ok(points)
}

/// The first frame of a chemist's XYZ file, which has a count, a line of free text, and that many atoms.
fn first_frame(text: &str, warnings: &mut Warnings) -> Option<Vec<Point>> {
    let mut lines = text.trim_ascii_start().lines().map(|text| TextLine { number: 0, text: text.trim_ascii() });
    let atoms = count(lines.next()?.text).filter(|&atoms| atoms > 0)?;
    lines.next()?;
    let atom = |line: TextLine<'_>| {
        let mut words = line.words();
        words.next().filter(|symbol| number(symbol).is_none())?;
        words.point().ok()
    };
    let points: Vec<Point> = lines.by_ref().take(atoms).map(atom).collect::<Option<_>>()?;
    let mut rest = lines.filter(|line| !line.text.is_empty()).peekable();
    if points.len() < atoms || rest.peek().is_some_and(|line| count(line.text).is_none()) {
        return None;
    }
    if rest.next().is_some() {
        warnings.push("the file has several frames, and only the first was read".into());
    }
    Some(points)
}
