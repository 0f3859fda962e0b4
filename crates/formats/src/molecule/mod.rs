//! Molecules, from the Protein Data Bank's formats and their relatives.

#[cfg(feature = "mmcif")]
mod cif;
mod element;
#[cfg(feature = "mmcif")]
pub(crate) mod mmcif;
pub(crate) mod pdb;
mod sites;

use std::str::FromStr;

use element::{Element, USUAL_RADIUS};
use formwork_blobby::{Blobs, Source};
use formwork_core::{Color, Part, Point, memory::OutOfMemory};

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
    /// An operator of symmetry is not three rows of four numbers, or takes an atom out of range.
    #[error("line {line}: the operator of symmetry is incomplete or out of range")]
    Operator {
        /// The line on which it starts.
        line: usize,
    },
    /// The copies that the operators of symmetry make would not fit in memory.
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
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
    /// A PQR file states its own.
    pub fn radius(&self) -> f64 {
        self.element.radius.unwrap_or(USUAL_RADIUS)
    }
}

/// The atoms of a PDB or mmCIF file: its first model or all those of an assembly, with the copies that its symmetry asks
/// for. Each atom is in its first alternate location, and there is no water.
///
/// - `ATOM` and `HETATM` records count, except lone pairs and other sites of no size.
/// - An assembly is a file such as `.pdb1`. The copies are those of `MTRIX` or `_struct_ncs_oper`. A biological
///   assembly is not built from its operators, but a warning counts its copies.
/// - The element is in columns 77 and 78, or else in the atom's name: `" CA "` is carbon, and `"CA  "` in a `HETATM`
///   record is calcium. One with no known [radius](Atom::radius), such as iron, gets a warning.
/// - A file that is cut off inside an atom's record or a model is an error. A `HEADER` with no `END` is a warning.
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
}

/// Reads a PDB file, and drops the warnings that a [`Parser`](crate::Parser) would give.
impl FromStr for Molecule {
    type Err = PdbError;

    fn from_str(text: &str) -> Result<Self, PdbError> {
        pdb::parse(text, "", &mut Vec::new())
    }
}
