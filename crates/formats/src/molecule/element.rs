//! The chemical elements: their symbols, van der Waals radii and colours.

use formwork_core::Color;

/// The radius of an element that neither paper lists, which is most transition metals.
pub(super) const USUAL_RADIUS: f64 = 2.0;

/// Force fields give some hydrogens a radius of 0, and none a smaller one than 0.2 Å.
pub(super) const LEAST_RADIUS: f64 = 0.01;

/// CHARMM's names for ions.
const IONS: [(&str, &str); 8] = [
    ("LIT", "Li"),
    ("SOD", "Na"),
    ("POT", "K"),
    ("RUB", "Rb"),
    ("CES", "Cs"),
    ("CAL", "Ca"),
    ("BAR", "Ba"),
    ("CLA", "Cl"),
];

/// Whether a name is that of a simulation's lone pair, extra point, Drude particle or dummy mass.
pub(super) fn is_virtual_site(name: &str) -> bool {
    ["LP", "EP", "DUM", "MCB", "MCG", "MCD", "MCE", "MNZ", "MW", "DC", "DN", "DO", "DS", "DP"]
        .iter()
        .any(|start| name.starts_with(start))
}

/// Van der Waals radii in ångströms: Bondi, "van der Waals Volumes and Radii" (1964), and for the main-group elements
/// that he lacks, Mantina et al., "Consistent van der Waals Radii for the Whole Main Group" (2009).
#[rustfmt::skip]
const RADII: [(&str, f64); 55] = [
    ("C", 1.70), ("N", 1.55), ("O", 1.52), ("H", 1.20), ("S", 1.80), ("P", 1.80), ("D", 1.20), ("He", 1.40),
    ("Li", 1.82), ("Be", 1.53), ("B", 1.92), ("F", 1.47), ("Ne", 1.54), ("Na", 2.27), ("Mg", 1.73), ("Al", 1.84),
    ("Si", 2.10), ("Cl", 1.75), ("Ar", 1.88), ("K", 2.75), ("Ca", 2.31), ("Ni", 1.63), ("Cu", 1.40), ("Zn", 1.39),
    ("Ga", 1.87), ("Ge", 2.11), ("As", 1.85), ("Se", 1.90), ("Br", 1.85), ("Kr", 2.02), ("Rb", 3.03), ("Sr", 2.49),
    ("Pd", 1.63), ("Ag", 1.72), ("Cd", 1.58), ("In", 1.93), ("Sn", 2.17), ("Sb", 2.06), ("Te", 2.06), ("I", 1.98),
    ("Xe", 2.16), ("Cs", 3.43), ("Ba", 2.68), ("Pt", 1.75), ("Au", 1.66), ("Hg", 1.55), ("Tl", 1.96), ("Pb", 2.02),
    ("Bi", 2.07), ("Po", 1.97), ("At", 2.02), ("Rn", 2.20), ("Fr", 3.48), ("Ra", 2.83), ("U", 1.86),
];

/// The other elements, and X, which the format uses for an atom of unknown kind.
const UNLISTED: &str = "Sc Ti V Cr Mn Fe Co Y Zr Nb Mo Tc Ru Rh La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re \
                        Os Ir Ac Th Pa Np Pu Am Cm Bk Cf Es Fm Md No Lr X";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Element {
    pub(super) symbol: &'static str,
    pub(super) radius: Option<f64>,
}

impl Element {
    pub(super) fn from_symbol(symbol: &str) -> Option<Self> {
        let listed = RADII.into_iter().map(|(symbol, radius)| Self { symbol, radius: Some(radius) });
        let unlisted = UNLISTED.split(' ').map(|symbol| Self { symbol, radius: None });
        listed.chain(unlisted).find(|element| element.symbol.eq_ignore_ascii_case(symbol))
    }

    /// The element of one of AutoDock's types, which also tell of rings and of hydrogen bonds.
    pub(super) fn from_autodock(kind: &str, residue: &str) -> Option<Self> {
        Self::from_symbol(match kind {
            "NA" if residue == "NA" => "Na",
            "A" | "CG0" | "CG1" | "CG2" | "CG3" => "C",
            "HD" | "HS" | "NA" | "NS" | "OA" | "OS" | "SA" => &kind[..1],
            _ => kind,
        })
    }

    /// The hues that chemists' models use, in tones that shade well.
    pub(super) fn color(self) -> Color {
        Color::new(match self.symbol {
            "H" | "D" => [240, 240, 240],
            "C" => [165, 168, 172],
            "N" => [66, 104, 226],
            "O" => [226, 58, 50],
            "S" | "Se" => [238, 206, 56],
            "P" => [244, 140, 36],
            "F" | "Cl" => [88, 204, 84],
            "Br" => [150, 48, 40],
            "I" => [120, 44, 150],
            "He" | "Ne" | "Ar" | "Kr" | "Xe" | "Rn" => [116, 212, 226],
            "Li" | "Na" | "K" | "Rb" | "Cs" | "Fr" => [156, 100, 226],
            "Be" | "Mg" | "Ca" | "Sr" | "Ba" | "Ra" => [40, 136, 64],
            "Fe" | "Cu" => [196, 106, 48],
            _ => [228, 138, 190],
        })
    }

    /// Guesses the element from an atom's name.
    ///
    /// The format puts the symbol in the first two of a name's four columns, flush right: " CA " is an alpha carbon and
    /// "CA  " is calcium. But a name of four characters starts in the first column whatever its element, and some
    /// programs start every name there.
    pub(super) fn from_name(name: &str, residue: &str, in_polymer: bool) -> Option<Self> {
        let letters = name.trim_start_matches(|c: char| !c.is_ascii_alphabetic());
        let one = letters.get(..1).and_then(Self::from_symbol);
        let two = letters.get(..2).and_then(Self::from_symbol);
        let is_ion = name.trim() == residue;
        if let Some((_, symbol)) = IONS.iter().find(|ion| is_ion && ion.0 == residue) {
            return Self::from_symbol(symbol);
        }
        // No organic atom is named by these letters alone, or with a number.
        let stem = letters.trim_end_matches(|c: char| !c.is_ascii_alphabetic());
        if ["FE", "ZN", "MG", "MN", "CU", "MO", "CL", "BR", "SE"].contains(&stem) {
            return two;
        }
        let starts_late = letters.len() < name.len();
        let may_be_organic = in_polymer || name.trim().len() == 4;
        let is_organic = may_be_organic && letters.starts_with(['C', 'H', 'N', 'O', 'P']);
        if !is_ion && (starts_late || is_organic) { one.or(two) } else { two.or(one) }
    }
}
