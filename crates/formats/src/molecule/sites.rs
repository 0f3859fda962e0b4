//! Chooses a molecule's atoms among the sites that a file lists, and counts what it leaves out.

use std::collections::{BTreeSet, HashMap};

use formwork_core::{Point, memory, nalgebra::Matrix3x4};

use super::{
    Atom, Molecule, PdbError,
    element::{Element, USUAL_RADIUS},
};
use crate::{
    read::{Warnings, is_usable},
    text::excerpt,
};

/// One record of a file, with its names in capitals.
pub(super) struct AtomSite<'a> {
    pub(super) line: usize,
    pub(super) name: &'a str,
    pub(super) residue: &'a str,
    /// The chain and the number of the residue.
    pub(super) residue_id: &'a str,
    /// The alternate location, or nothing.
    pub(super) location: &'a str,
    pub(super) center: Point,
    pub(super) element: Option<Element>,
    /// False for a site that has no size, such as a lone pair.
    pub(super) is_atom: bool,
}

impl AtomSite<'_> {
    /// Simulation programs have their own names for water. Some of those also name ligands, whose atoms are not "OW".
    fn is_water(&self) -> bool {
        let starts_as = |name: &str, starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        match self.residue {
            "HOH" | "DOD" | "WAT" | "H2O" | "D2O" | "TIP" | "TIP3" | "TIP4" | "TIP5" | "SWM4" | "SWM6" => true,
            residue => {
                starts_as(residue, &["SOL", "SPC", "OPC", "T3P", "T4P", "T5P", "TP3", "TP4", "TP5"])
                    && starts_as(self.name, &["OW", "HW", "MW", "OH2"])
            }
        }
    }
}

#[derive(Default)]
pub(super) struct AtomSites {
    atoms: Vec<Atom>,
    /// For each residue that has alternate locations, its first name, and the first location of each of its atoms.
    firsts: HashMap<String, (String, HashMap<String, String>)>,
    waters: usize,
    alternates: usize,
    virtual_sites: usize,
    skipped_models: usize,
}

impl AtomSites {
    /// Starts a model after the first, which is only counted unless it `is_read`.
    pub(super) fn start_model(&mut self, is_read: bool) {
        self.firsts = HashMap::new();
        self.skipped_models += usize::from(!is_read);
    }

    pub(super) fn add(&mut self, site: AtomSite<'_>) -> Result<(), PdbError> {
        if site.is_water() {
            self.waters += 1;
        } else if !site.is_atom {
            self.virtual_sites += 1;
        } else if !self.is_first_location(&site) {
            self.alternates += 1;
        } else {
            let element =
                site.element.ok_or_else(|| PdbError::Element { line: site.line, name: excerpt(site.name) })?;
            self.atoms.push(Atom { center: site.center, element });
        }
        Ok(())
    }

    /// A location belongs to an atom. But where two kinds of residue share a place, only the first kind counts.
    fn is_first_location(&mut self, site: &AtomSite<'_>) -> bool {
        if site.location.is_empty() {
            return true;
        }
        let (residue, atoms) =
            self.firsts.entry(site.residue_id.into()).or_insert_with(|| (site.residue.into(), HashMap::new()));
        residue == site.residue
            && atoms.entry(site.name.into()).or_insert_with(|| site.location.into()) == site.location
    }

    /// The molecule, with a copy for each of the `operators`, which come with their lines. The biological assembly has
    /// `assembly_copies` of it.
    pub(super) fn finish(
        mut self,
        operators: &[(usize, Matrix3x4<f64>)],
        assembly_copies: usize,
        warnings: &mut Warnings,
    ) -> Result<Molecule, PdbError> {
        /// The operators are written with five or six decimals.
        const ROUNDING: f64 = 1e-4;
        let given = self.atoms.len();
        if given == 0 {
            return Err(PdbError::NoAtoms);
        }
        // Some files do not mark the identity as given.
        let operators = Vec::from_iter(operators.iter().filter(|(_, matrix)| !matrix.is_identity(ROUNDING)));
        memory::check("the copies of the molecule", given as f64 * operators.len() as f64 * size_of::<Atom>() as f64)?;
        self.atoms.reserve_exact(given * operators.len());
        for &&(line, matrix) in &operators {
            for index in 0..given {
                let center = Point::from(matrix * self.atoms[index].center.to_homogeneous());
                if !is_usable(&center) {
                    return Err(PdbError::Operator { line });
                }
                self.atoms.push(Atom { center, ..self.atoms[index] });
            }
        }
        if !operators.is_empty() {
            warnings
                .push(format!("{} copies were added, which the file gives only by their symmetry", operators.len()));
        } else if assembly_copies > 1 {
            warnings.push(format!(
                "the biological assembly has {assembly_copies} copies by symmetry, and this file only one; its assembly file has all"
            ));
        }
        let omissions = [
            (self.skipped_models, "later models"),
            (self.waters, "atoms of water"),
            (self.alternates, "alternate locations"),
            (self.virtual_sites, "sites of no size"),
        ];
        let omissions =
            Vec::from_iter(omissions.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{count} {what}")));
        if !omissions.is_empty() {
            warnings.push(format!("{} were left out", omissions.join(" and ")));
        }
        let unlisted = BTreeSet::from_iter(self.atoms.iter().filter(|a| a.element.radius.is_none()).map(Atom::element));
        if !unlisted.is_empty() {
            let symbols = Vec::from_iter(unlisted).join(", ");
            warnings.push(format!("no van der Waals radius is known for {symbols}; using {USUAL_RADIUS} Å"));
        }
        Ok(Molecule { atoms: self.atoms })
    }
}
