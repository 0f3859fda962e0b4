use formwork_core::{Point, Solid, Vector};
use formwork_io::{Atom, Content, Input, Molecule, PdbError};

/// A record whose columns 13 to 27 are `label`.
fn record(kind: &str, label: &str, x: f64, element: &str) -> String {
    format!("{kind:6}    1 {label:15}   {x:8.3}-100.000-200.000  1.00100.00          {element:>2}  \n")
}

fn carbon(label: &str, x: f64) -> String {
    record("ATOM", label, x, "C")
}

fn positions(lines: &[&str]) -> Vec<f64> {
    lines.concat().parse::<Molecule>().unwrap().atoms().iter().map(|atom| atom.center().x).collect()
}

#[test]
fn a_lone_atom_is_a_ball_of_its_radius() {
    for (element, radius) in [("H", 1.2), ("C", 1.7), ("N", 1.55), ("O", 1.52), ("S", 1.8), ("CL", 1.75), ("FE", 2.0)] {
        let solid = record("HETATM", " X1  LIG A   1", 3.0, element).parse::<Molecule>().unwrap().to_solid();
        let at = |share: f64| Point::new(3.0, -100.0, -200.0) + Vector::new(0.6, 0.0, 0.8) * radius * share;
        assert!(solid.contains(at(1.0 - 1e-6)) && !solid.contains(at(1.0 + 1e-6)), "{element}");
        assert!((solid.value(at(0.0)) - (1.0 - 2f64.exp())).abs() < 1e-6);
    }
}

#[test]
fn only_the_first_model_counts() {
    let one = carbon(" CA  GLY A   1", 1.0);
    let two = carbon(" CA  GLY A   1", 2.0);
    assert_eq!(positions(&["MODEL        1\n", &one, "TER\n", &two, "ENDMDL\nMODEL        2\n", &two]), [1.0, 2.0]);
    assert_eq!(positions(&["MODEL 1\n", &one, "MODEL 2\n", &two]), [1.0]);
    assert_eq!(positions(&[&one, "END\n", &two]), [1.0]);
}

#[test]
fn assemblies_and_joined_files_keep_all_their_atoms() {
    let read = |name: &str, text: &str| {
        let input = Input::parse(name, text.as_bytes()).unwrap();
        let Content::Molecule(molecule) = input.content() else { panic!("{text}") };
        (Vec::from_iter(molecule.atoms().iter().map(|atom| atom.center().x)), input.warnings().join("; "))
    };
    let one = carbon(" CA  GLY A   1", 1.0);
    let models = format!("MODEL 1\n{one}ENDMDL\nMODEL 2\n{}ENDMDL\nEND\n", carbon(" CA  GLY A   1", 2.0));
    assert_eq!(read("a.pdb2", &models), (vec![1.0, 2.0], String::new()));
    assert_eq!(read("a.pdb", &models), (vec![1.0], "1 later models were left out".into()));
    assert_eq!(read("a.pdb", &format!("{one}END\n{}END\n", carbon(" CA  GLY B   1", 2.0))).0, [1.0, 2.0]);
    let rows = [[0.0, 1.0, 0.0, 5.0], [-1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]].into_iter().zip(1..);
    let matrix =
        String::from_iter(rows.map(|([a, b, c, d], n)| format!("MTRIX{n}   2{a:10.6}{b:10.6}{c:10.6}{d:15.5}\n")));
    assert_eq!(read("a.pdb", &format!("{matrix}{one}")).0, [1.0, -95.0]);
    assert_eq!(read("a.pdb", &(matrix.replace('\n', "    1\n") + &one)).0, [1.0]);
    assert!(read("a.pdb", &format!("REMARK 350   BIOMT1  60  1.0\n{one}")).1.contains("60 copies"));

    let (positions, said) = read("a", include_str!("capsid.cif"));
    assert_eq!(positions, [1.0, 2.0, 4.0, 19.0, 18.0, 16.0]);
    assert!(said.contains("1 later models and 1 atoms of water and 1 alternate locations"), "{said}");
}

#[test]
fn pqr_has_its_own_radii_and_pdbqt_its_own_types() {
    let atoms = |text: &str| text.parse::<Molecule>().unwrap().atoms().to_vec();
    let pqr = atoms("ATOM 1 CA GLY A 1 -100.125-200.5 3.0 -0.1000 1.9080\nATOM 2 HO SER 2 0.0 0.0 0.0 0.4 0.0000\n");
    assert_eq!((pqr.len(), pqr[0].center(), pqr[0].radius()), (1, Point::new(-100.125, -200.5, 3.0), 1.908));
    for (kind, element) in [("A", "C"), ("NA", "N"), ("Br", "Br"), ("HD", "H")] {
        let text = format!("{}    -0.050 {kind}", &carbon(" X1  LIG A   1", 0.0)[..66]);
        assert_eq!(atoms(&text)[0].element(), element);
    }
}

#[test]
fn each_atom_keeps_its_first_location() {
    let labels = [
        " N   SER A   1",
        " CA ASER A   1",
        " CA BSER A   1",
        " CG BTHR A   1",
        " CA BSER A   2",
        " CA CSER A   2",
        " OG DSER A   2",
    ];
    let text = String::from_iter(labels.iter().zip(0..).map(|(label, x)| carbon(label, x.into())));
    assert_eq!(positions(&[&text]), [0.0, 1.0, 4.0, 6.0]);
}

#[test]
fn water_is_left_out_and_ligands_stay() {
    let labels =
        [" O   HOH A   1", " D1  DOD A   2", " OH2 TIP3    3", " HW1 SOL     4", " O1  SOL A   5", "ZN    ZN A   6"];
    let text = String::from_iter(labels.iter().zip(0..).map(|(label, x)| record("HETATM", label, x.into(), "")));
    assert_eq!(positions(&[&text]), [4.0, 5.0]);
    assert_eq!(text.lines().next().unwrap().parse::<Molecule>(), Err(PdbError::NoAtoms));
}

#[test]
fn the_name_gives_the_element_when_its_columns_do_not() {
    for (kind, label, expected) in [
        ("ATOM", " CA  GLY", "C"),
        ("ATOM", "CA   GLY", "C"),
        ("HETATM", "CA    CA", "Ca"),
        ("ATOM", " NA   NA", "Na"),
        ("HETATM", " NA  HEM", "N"),
        ("HETATM", "FE   HEM", "Fe"),
        ("HETATM", "CL1  LIG", "Cl"),
        ("ATOM", "HG21 VAL", "H"),
        ("HETATM", "HO2' NAD", "H"),
        ("ATOM", "1HG1 VAL", "H"),
        ("HETATM", "HG    HG", "Hg"),
        ("ATOM", "SE   MSE", "Se"),
        ("ATOM", " SG  CYS", "S"),
        ("ATOM", " SOD SOD", "Na"),
        ("HETATM", " CL2 LIG", "Cl"),
    ] {
        let old_style = record(kind, label, 0.0, "12");
        for text in [&old_style[..54], &old_style] {
            assert_eq!(text.parse::<Molecule>().unwrap().atoms()[0].element(), expected, "{label}");
        }
    }
    let unknown = record("ATOM", " QA  GLY", 0.0, "").parse::<Molecule>();
    assert_eq!(unknown, Err(PdbError::Element { line: 1, name: "QA".into() }));
}

#[test]
fn a_long_serial_number_may_run_into_the_record_name() {
    assert_eq!(positions(&[&carbon(" CA  GLY A   1", 7.0).replace("ATOM      1", "ATOM 123456")]), [7.0]);
}

#[test]
fn a_bad_coordinate_names_its_line_and_columns() {
    for bad in ["     NAN", "********", "   1,500", "        ", "   1E+99"] {
        let text = format!("REMARK\n{}", carbon(" CA  GLY A   1", 0.0).replace("-100.000", bad));
        assert_eq!(text.parse::<Molecule>(), Err(PdbError::Coordinate { line: 2, column: 39, found: bad.into() }));
    }
}

#[test]
fn a_file_cut_inside_a_record_or_a_model_says_so() {
    let first = carbon(" CA  GLY A   1", 0.0);
    let second = record("HETATM", "CL   LIG A   2", 1.0, "CL");
    let cut = |end: usize| format!("{first}{}", &second[..end]).parse::<Molecule>();
    for end in 1..78 {
        assert_eq!(cut(end), Err(PdbError::CutOff { line: 2, what: "atom's record" }), "{end}");
    }
    assert_eq!(Vec::from_iter(cut(78).unwrap().atoms().iter().map(Atom::element)), ["C", "Cl"]);
    assert_eq!(format!("MODEL 1\n{first}").parse::<Molecule>(), Err(PdbError::CutOff { line: 2, what: "model" }));
}

#[test]
fn guesses_are_told() {
    let warnings = |text: String| Input::parse("a.pdb", text.as_bytes()).unwrap().warnings().to_vec();
    assert_eq!(warnings(format!("HEADER\n{}END", carbon(" CA  GLY A   1", 0.0))), [""; 0]);
    let found = warnings(format!("HEADER\n{}", record("HETATM", "FE   HEM A   1", 0.0, "FE")));
    assert!(found.len() == 2 && found[0].contains("may be cut off") && found[1].contains("for Fe"), "{found:?}");
}
