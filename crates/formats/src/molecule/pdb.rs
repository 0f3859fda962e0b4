//! The Protein Data Bank's format, version 3.3, and its dialects PQR and PDBQT.

use std::{collections::BTreeMap, ops::RangeInclusive};

use formwork_core::{Point, nalgebra::Matrix3x4, parameter};

use super::{
    Molecule, PdbError,
    element::{self, Element},
    sites::{AtomSite, AtomSites},
};
use crate::{read::Warnings, text::excerpt};

/// Reads a file whose name has `extension`.
pub(crate) fn parse(text: &str, extension: &str, warnings: &mut Warnings) -> Result<Molecule, PdbError> {
    let mut sites = AtomSites::default();
    let mut symmetry = Symmetry::default();
    // The archive names the assemblies of an entry .pdb1, .pdb2 and so on, and gives them the identifier XXXX.
    let mut is_assembly = extension.strip_prefix("pdb").is_some_and(|number| number.parse::<u32>().is_ok());
    let mut lacks_end = false;
    let mut in_model = false;
    // What ended the last run of atoms, if no atom has come since.
    let mut ended_by = None;
    let mut is_read = true;
    // The serial number and the names of the first atom, and the width of the last one's record.
    let mut first = None;
    let mut last_width = None;
    let mut last_line = 0;
    for (text, line) in text.split_inclusive('\n').zip(1..) {
        let record = PdbRecord::new(text, line);
        last_line = line;
        match record.kind() {
            "HEADER" => {
                lacks_end = true;
                is_assembly |= record.columns(63..=66) == "XXXX";
            }
            "MODEL" => {
                in_model = true;
                ended_by = Some(Ending::Model);
            }
            "ENDMDL" | "END" => {
                lacks_end = false;
                in_model = false;
                ended_by = ended_by.or(Some(if record.kind() == "END" { Ending::File } else { Ending::Model }));
            }
            "MTRIX" => symmetry.add_row(&record)?,
            "REMARK" => symmetry.count_copies(&record),
            "A" | "AT" | "ATO" | "H" | "HE" | "HET" | "HETA" | "HETAT" if record.is_unfinished() => {
                return Err(record.cut_off());
            }
            "ATOM" | "HETATM" => {
                if let (Some(ending), Some(first)) = (ended_by.take(), &first) {
                    // After END, the first atom comes again in a trajectory, and not where two files were joined.
                    let is_joined = ending == Ending::File && *first != record.columns(7..=27);
                    is_read = is_read && is_joined || ending == Ending::Model && is_assembly;
                    sites.start_model(is_read);
                }
                if !is_read {
                    continue;
                }
                // A last line that stops short of the others may have lost its element, or half of it.
                let pqr = PqrRecord::new(text, extension == "pqr");
                if pqr.is_none()
                    && last_width.is_some_and(|full: usize| record.is_last && record.width() < full.min(78))
                {
                    return Err(record.cut_off());
                }
                last_width = Some(record.width());
                first.get_or_insert_with(|| record.columns(7..=27).to_owned());
                match pqr {
                    Some(pqr) => sites.add(pqr.site(line))?,
                    None => sites.add(record.site()?)?,
                }
            }
            _ => {}
        }
    }
    if in_model && is_read {
        return Err(PdbError::CutOff { line: last_line, what: "model" });
    }
    if lacks_end {
        warnings.push("the file has a HEADER record but no END, so it may be cut off".to_owned());
    }
    let missing_copies = if is_assembly { 0 } else { symmetry.assembly_copies };
    sites.finish(&symmetry.operators()?, missing_copies, warnings)
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Model,
    File,
}

/// The rows of an operator that have been read.
type MatrixRows = [Option<[f64; 4]>; 3];

/// What a file says of copies that it does not hold.
#[derive(Default)]
struct Symmetry {
    /// The first line and the rows of each MTRIX whose copy is not given, by its serial number.
    matrices: BTreeMap<String, (usize, MatrixRows)>,
    /// The number of biological assemblies so far.
    assemblies: usize,
    /// The number of operators in the first.
    assembly_copies: usize,
}

impl Symmetry {
    fn add_row(&mut self, record: &PdbRecord) -> Result<(), PdbError> {
        if record.columns(56..=60).contains('1') {
            return Ok(());
        }
        let broken = || PdbError::Operator { line: record.line };
        let row = ["1", "2", "3"].iter().position(|&row| row == record.columns(6..=6)).ok_or_else(broken)?;
        let mut numbers = [0.0; 4];
        for (number, columns) in numbers.iter_mut().zip([11..=20, 21..=30, 31..=40, 41..=55]) {
            *number = record.columns(columns).trim().parse().map_err(|_| broken())?;
        }
        self.matrices.entry(record.columns(7..=10).into()).or_insert((record.line, [None; 3])).1[row] = Some(numbers);
        Ok(())
    }

    fn count_copies(&mut self, remark: &PdbRecord) {
        let mut words = remark.text.split_whitespace().skip(1);
        match [words.next(), words.next()] {
            [Some("350"), Some("BIOMOLECULE:")] => self.assemblies += 1,
            [Some("350"), Some("BIOMT1")] if self.assemblies <= 1 => {
                // Each group of chains may list the same operators again.
                self.assembly_copies =
                    self.assembly_copies.max(words.next().and_then(|it| it.parse().ok()).unwrap_or(0));
            }
            _ => {}
        }
    }

    fn operators(&self) -> Result<Vec<(usize, Matrix3x4<f64>)>, PdbError> {
        let operator = |&(line, rows): &(usize, MatrixRows)| match rows {
            [Some(x), Some(y), Some(z)] => Ok((line, Matrix3x4::from_row_slice([x, y, z].as_flattened()))),
            _ => Err(PdbError::Operator { line }),
        };
        self.matrices.values().map(operator).collect()
    }
}

/// Whether `text` has an atom's record.
pub(crate) fn has_atoms(text: &str) -> bool {
    text.lines().any(|text| {
        let record = PdbRecord::new(text, 0);
        matches!(record.kind(), "ATOM" | "HETATM") && (record.center().is_ok() || PqrRecord::new(text, false).is_some())
    })
}

/// An atom as PDB2PQR writes it: words in place of columns, with a charge and a radius after the coordinates.
struct PqrRecord {
    name: String,
    residue: String,
    center: Point,
    radius: f64,
    in_polymer: bool,
}

impl PqrRecord {
    /// Unless the file `is_named` so, a radius is told from a temperature factor by its four decimals.
    fn new(line: &str, is_named: bool) -> Option<Self> {
        let decimals = line.trim_end().rsplit_once('.')?.1;
        let ends_in_radius = is_named || decimals.len() > 3 && decimals.bytes().all(|byte| byte.is_ascii_digit());
        if !ends_in_radius {
            return None;
        }
        // Wide numbers run together, and so do HETATM and a long serial number.
        let spaced = line.to_ascii_uppercase().replace('-', " -").replacen("HETATM", "HETATM ", 1);
        let words = Vec::from_iter(spaced.split_whitespace());
        let ([kind, _, name, residue, _, ..], numbers) = words.split_last_chunk::<5>()? else { return None };
        let number = |word: &str| word.parse().ok().filter(|&x| word.contains('.') && parameter::finite("", x).is_ok());
        let [x, y, z, charge, radius] = numbers.map(number);
        let radius = charge.and(radius).filter(|radius| (0.0..100.0).contains(radius))?;
        let center = Point::new(x?, y?, z?);
        Some(Self { name: (*name).into(), residue: (*residue).into(), center, radius, in_polymer: *kind == "ATOM" })
    }

    fn site(&self, line: usize) -> AtomSite<'_> {
        let Self { name, residue, center, radius, in_polymer } = self;
        // The names have lost their columns, so each is read as one that starts in the second.
        let element = Element::from_name(&format!(" {name}"), residue, *in_polymer);
        let element = element.map(|element| Element { radius: Some(*radius), ..element });
        let is_atom = *radius >= element::LEAST_RADIUS;
        AtomSite { line, name, residue, residue_id: "", location: "", center: *center, element, is_atom }
    }
}

/// The first 80 columns of a line, in capitals, with one byte for each column.
struct PdbRecord {
    text: String,
    line: usize,
    /// Whether the file ends on this line without a line end, as it does when it is cut off.
    is_last: bool,
}

impl PdbRecord {
    fn new(raw: &str, line: usize) -> Self {
        let mut text = String::with_capacity(80);
        for c in raw.trim().chars().take(80) {
            match c {
                '\t' => text.extend(std::iter::repeat_n(' ', 8 - text.len() % 8)),
                _ if c.is_whitespace() => text.push(' '),
                _ => text.push(if c.is_ascii() { c.to_ascii_uppercase() } else { '?' }),
            }
        }
        Self { text, line, is_last: !raw.ends_with('\n') }
    }

    fn width(&self) -> usize {
        self.text.len()
    }

    /// The text in `range`, counted from 1 as the format does. It is shorter if the line ends first.
    fn columns(&self, range: RangeInclusive<usize>) -> &str {
        &self.text[(range.start() - 1).min(self.width())..self.width().min(*range.end())]
    }

    /// The record's name. Digits and stars are trimmed, since a serial number over 99,999 runs into the name of an
    /// ATOM.
    fn kind(&self) -> &str {
        self.columns(1..=6).trim_end_matches(|c: char| c == ' ' || c == '*' || c.is_ascii_digit())
    }

    fn is_unfinished(&self) -> bool {
        self.is_last && self.width() < 6
    }

    fn cut_off(&self) -> PdbError {
        PdbError::CutOff { line: self.line, what: "atom's record" }
    }

    fn center(&self) -> Result<Point, PdbError> {
        let coordinate = |column: usize| {
            let found = self.columns(column..=column + 7);
            if found.len() < 8 {
                return Err(self.cut_off());
            }
            let number = found.trim().parse().ok().filter(|&x| parameter::finite("coordinate", x).is_ok());
            number.ok_or_else(|| PdbError::Coordinate { line: self.line, column, found: excerpt(found) })
        };
        Ok(Point::new(coordinate(31)?, coordinate(39)?, coordinate(47)?))
    }

    fn site(&self) -> Result<AtomSite<'_>, PdbError> {
        let name = self.columns(13..=16);
        let residue = self.columns(18..=21).trim();
        // AutoDock has a charge where the element would start, and its own type after that.
        let has_charge = self.columns(67..=76).contains('.') && self.columns(67..=76).trim().parse::<f64>().is_ok();
        let stated = match has_charge {
            true => Element::from_autodock(self.columns(77..=80).trim(), residue),
            // Old files keep a line number in the element's columns.
            false => Element::from_symbol(self.columns(77..=78).trim()),
        };
        Ok(AtomSite {
            line: self.line,
            name: name.trim(),
            residue,
            residue_id: self.columns(22..=27),
            location: self.columns(17..=17).trim(),
            center: self.center()?,
            element: stated.or_else(|| Element::from_name(name, residue, self.kind() == "ATOM")),
            is_atom: stated.is_some() || !element::is_virtual_site(name.trim()),
        })
    }
}
