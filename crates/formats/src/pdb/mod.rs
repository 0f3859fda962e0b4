//! Molecules from the Protein Data Bank's format, version 3.3.

mod element;

use std::{
    collections::{BTreeSet, HashMap},
    ops::RangeInclusive,
    str::FromStr,
};

use element::{Element, USUAL_RADIUS};
use formwork_blobby::{Blobs, Source};
use formwork_core::{Color, Part, Point, parameter};

use crate::text::excerpt;

/// A fault in a PDB file. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PdbError {
    /// A line ends inside an atom's record, or the file ends inside a model.
    #[error("line {line}: the {what} is cut off")]
    CutOff {
        /// The line.
        line: usize,
        /// "atom's record" or "model".
        what: &'static str,
    },
    /// The columns of a coordinate hold something else.
    #[error("line {line}: columns {column} to {} hold {found:?}, but must hold a coordinate", column + 7)]
    Coordinate {
        /// The line.
        line: usize,
        /// The first of the eight columns.
        column: usize,
        /// What they hold.
        found: String,
    },
    /// Neither the element's columns nor the atom's name give an element.
    #[error("line {line}: the atom {name:?} is of no known element; put its symbol in columns 77 and 78")]
    Element {
        /// The line.
        line: usize,
        /// The atom's name.
        name: String,
    },
    /// The first model has no atoms but water.
    #[error("there is no ATOM or HETATM record other than water")]
    NoAtoms,
}

/// An atom of a [`Molecule`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Atom {
    center: Point,
    element: Element,
}

impl Atom {
    /// Its position, in ångströms.
    pub fn center(&self) -> Point {
        self.center
    }

    /// Its element's symbol, such as "C" or "Fe".
    pub fn element(&self) -> &'static str {
        self.element.symbol
    }

    /// Its element's usual colour: grey for carbon, blue for nitrogen, red for oxygen, and so on.
    pub fn color(&self) -> Color {
        self.element.color()
    }

    /// Its van der Waals radius in ångströms, after Bondi (1964) and Mantina et al. (2009), or 2 where they give none.
    pub fn radius(&self) -> f64 {
        self.element.radius.unwrap_or(USUAL_RADIUS)
    }
}

/// The atoms of a PDB file: its first model, each residue in its first alternate location, and no water.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_formats::Molecule;
///
/// let carbon: Molecule = "ATOM      1  CA  GLY A   1       0.000   0.000   0.000".parse()?;
/// assert_eq!(carbon.atoms()[0].element(), "C");
/// assert!(carbon.to_solid().value(Point::new(1.7, 0.0, 0.0)).abs() < 1e-6);
/// # Ok::<(), formwork_formats::PdbError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Molecule {
    atoms: Vec<Atom>,
    lacks_end: bool,
}

impl Molecule {
    /// The atoms, in the file's order. There is at least one.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// The molecule as blobs at threshold 1, after Blinn, "A Generalization of Algebraic Surface Drawing" (1982). An atom
    /// of radius r has strength e² and decay 2 / r², so that alone it is a ball of that radius. Its part has
    /// its element's symbol and colour.
    pub fn to_solid(&self) -> Blobs {
        let source = |atom: &Atom| Source::new(atom.center, 2f64.exp(), 2.0 / atom.radius().powi(2));
        let sources = self.atoms.iter().map(|atom| {
            let part = Part::default().with_name(atom.element()).with_color(atom.color());
            source(atom).expect("the reader checked each position").with_part(part)
        });
        Blobs::new(1.0, sources).expect("the reader found an atom")
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.lacks_end {
            warnings.push("the file has a HEADER record but no END, so it may be cut off".to_owned());
        }
        let unlisted = BTreeSet::from_iter(self.atoms.iter().filter(|a| a.element.radius.is_none()).map(Atom::element));
        if !unlisted.is_empty() {
            let symbols = Vec::from_iter(unlisted).join(", ");
            warnings.push(format!("no van der Waals radius is known for {symbols}; using {USUAL_RADIUS} Å"));
        }
        warnings
    }
}

impl FromStr for Molecule {
    type Err = PdbError;

    fn from_str(text: &str) -> Result<Self, PdbError> {
        let mut atoms = Vec::new();
        // The first alternate location that each residue has, by its chain and number.
        let mut first_locations = HashMap::new();
        let mut lacks_end = false;
        let mut in_model = false;
        // The width of the last atom's record, once there has been one.
        let mut last_width = None;
        let mut last_line = 0;
        for (text, line) in text.split_inclusive('\n').zip(1..) {
            let record = PdbRecord::new(text, line);
            last_line = line;
            match record.kind() {
                "HEADER" => lacks_end = true,
                "MODEL" if last_width.is_none() => in_model = true,
                "MODEL" | "ENDMDL" | "END" if last_width.is_some() => {
                    lacks_end = false;
                    in_model = false;
                    break;
                }
                "A" | "AT" | "ATO" | "H" | "HE" | "HET" | "HETA" | "HETAT" if record.is_unfinished() => {
                    return Err(record.cut_off());
                }
                "ATOM" | "HETATM" => {
                    // A last line that stops short of the others may have lost its element, or half of it.
                    if last_width.is_some_and(|full: usize| !text.ends_with('\n') && record.width() < full.min(78)) {
                        return Err(record.cut_off());
                    }
                    last_width = Some(record.width());
                    let center = record.center()?;
                    let location = record.columns(17..=17);
                    let residue = record.columns(22..=27);
                    let is_first = location == " "
                        || *first_locations.entry(residue.to_owned()).or_insert(location.to_owned()) == location;
                    if is_first && !record.is_water() {
                        atoms.push(Atom { center, element: record.element()? });
                    }
                }
                _ => {}
            }
        }
        match (in_model, atoms.is_empty()) {
            (true, _) => Err(PdbError::CutOff { line: last_line, what: "model" }),
            (_, true) => Err(PdbError::NoAtoms),
            _ => Ok(Self { atoms, lacks_end }),
        }
    }
}

/// Whether `text` has an atom's record.
pub(crate) fn has_atoms(text: &str) -> bool {
    text.lines()
        .map(|text| PdbRecord::new(text, 0))
        .any(|r| matches!(r.kind(), "ATOM" | "HETATM") && r.center().is_ok())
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

    /// Simulation programs have their own names for water. Some of those also name ligands, whose atoms are not "OW".
    fn is_water(&self) -> bool {
        match self.columns(18..=21).trim() {
            "HOH" | "DOD" | "WAT" | "H2O" | "D2O" | "TIP" | "TIP3" | "TIP4" | "TIP5" => true,
            "SOL" | "SPC" | "T3P" | "T4P" => {
                ["OW", "HW", "MW"].iter().any(|start| self.columns(13..=16).trim().starts_with(start))
            }
            _ => false,
        }
    }

    /// The element in columns 77 and 78, or else from the atom's name, since old files keep a line number there.
    fn element(&self) -> Result<Element, PdbError> {
        let name = self.columns(13..=16);
        Element::from_symbol(self.columns(77..=78).trim())
            .or_else(|| Element::from_name(name, self.columns(18..=20).trim(), self.kind() == "ATOM"))
            .ok_or_else(|| PdbError::Element { line: self.line, name: name.trim().to_owned() })
    }
}
