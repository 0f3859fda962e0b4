use formwork_core::{Point, Vector};
use formwork_io::{Columns, LabeledPoints};

fn read(text: &str, columns: Columns) -> LabeledPoints {
    LabeledPoints::parse("a.csv", text.as_bytes(), &columns).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

#[test]
fn every_dialect_gives_the_same_points() {
    let expected = [("red oak", [1.5, 2.0]), ("elm", [-3.0, 4.25]), ("elm", [5.0, 6.0])];
    let expected = expected.map(|(name, [x, y])| (name, Point::new(x, y, 0.0)));
    for text in [
        "x,y,label\n1.5,2,red oak\n-3,4.25,elm\n5,6,elm\n",
        "1.5,2,red oak\n-3,4.25,elm\n5,6,elm",
        "\u{feff}Trees of 2024;;\r\n\r\nClass;Y (m);X (m)\r\n\"red oak\";2;1,5\r\nelm;4,25;-3\r\n;;\r\nelm;6;5\r\n",
        "\"x\",\"y\",\"tree\"\n\"1,5\",\"2\",\"red oak\"\n\"-3\",\"4,25\",\"elm\"\n\"5\",\"6\",\"elm\"\n",
        "# x y species\n1.5 2 red oak\n-3   4.25 elm\n5 6 elm\n",
        "name\tx\ty\tgroup\nA\t1.5\t2\tred oak\nB\t-3\t4.25\telm\nC\t5\t6\telm\n",
        ",girth,age,tree\n0,1.5,2,red oak\n1,-3,4.25,elm\n2,5,6,elm\n",
        "\"girth\" \"age\" \"tree\"\n\"1\" 1.5 2 \"red oak\"\n\"2\" -3 4.25 \"elm\"\n\"3\" 5 6 \"elm\"\n",
        "0,1,label\n1.5,2,red oak\n-3,4.25,elm\n5,6,elm\n",
        "x,y,label\nm,m,-\n1.5,2,red oak\n-3,4.25,elm\n5,6,elm\n",
    ] {
        let wide = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        for table in [read(text, Columns::new()), LabeledPoints::parse("a", &wide, &Columns::new()).unwrap()] {
            assert_eq!((Vec::from_iter(table.iter()), table.dimension()), (expected.into(), 2), "{text:?}");
        }
    }
}

#[test]
fn columns_are_chosen_by_the_caller_or_with_a_warning() {
    let text = "a,b,c,d,e\n1,2,3,4,0\n5,6,7,8,1\n9,1,2,3,1\n4,5,6,7,0\n";
    let guessed = read(text, Columns::new());
    assert_eq!(guessed.iter().nth(1), Some(("1", Point::new(5.0, 6.0, 7.0))));
    assert!(
        guessed.warnings()[0].contains("\"e\" was taken") && guessed.warnings()[1].contains(r#""a", "b", "c" were"#)
    );
    let chosen = read(text, Columns::new().with_label("A").with_axes(["d", "2"]));
    assert_eq!((chosen.iter().nth(1), chosen.warnings()), (Some(("5", Point::new(8.0, 6.0, 0.0))), &[][..]));
}

#[test]
fn gaps_and_near_twins_get_warnings_and_labels_stay_text() {
    let table =
        read("x,y,class\n1,,a\n1,2,\n3,4,\"A, \"\"b\"\"\"\n5,6,\"a, \"\"b\"\"\"\n7,8,007\n9,9,None\n", Columns::new());
    assert_eq!(Vec::from_iter(table.iter().map(|row| row.0)), ["A, \"b\"", "a, \"b\"", "007", "None"]);
    assert!(table.warnings()[0].starts_with("2 of the 6 rows") && table.warnings()[1].contains("look alike"));
    for twin in ["cafe\u{301}", "ｃafé"] {
        let table = read(&format!("x,y,class\n1,2,café\n3,4,{twin}\n"), Columns::new());
        assert!(table.warnings()[0].contains("look alike"), "{twin}");
    }
}

#[test]
fn a_table_that_cannot_be_read_says_why() {
    for (text, columns, expected) in [
        (" \n", Columns::new(), "the file is empty"),
        ("x,label\n1,a\n", Columns::new(), "row of two numbers"),
        ("x,y,z\n1,2,3\n4,5,3\n", Columns::new(), "no column of labels"),
        ("x,y,c\n1,2,a\n", Columns::new().with_label("kind"), r#"no column "kind"; its columns are "x", "y", "c""#),
        ("x,y,c\n1,2,a\n", Columns::new().with_axes(["x"]), "the number of axes is 1"),
        ("x,y,c\n1,2,a\n", Columns::new().with_axes(["x", "1"]), "two axes"),
        ("x,y,c\n1,2,a\n3,O,b\n5,6,a\n", Columns::new(), r#"line 3: found "O""#),
        ("a,b,c\n1,5,2,5,a\n3,5,4,5,b\n", Columns::new(), "quote decimal commas"),
        ("x,y,c\n?,2,a\n3,4,b\n5,6,a\n", Columns::new(), r#"line 2: found "?""#),
        ("a;b;c;d\n1.234,5;2;3;p\n2.345,5;4;5;q\n", Columns::new(), "no marks between its thousands"),
        ("c x y\na 1 2\nb 7 3 4\na 5 6\n", Columns::new(), "line 3"),
    ] {
        let error = LabeledPoints::parse("a.csv", text.as_bytes(), &columns).unwrap_err().to_string();
        assert!(error.contains(expected), "{text:?}: {error}");
    }
}

#[test]
fn standardized_columns_have_no_units() {
    let table = read("x,y,z,c\n10,0.5,0.1,a\n30,0.25,0.1,b\n", Columns::new());
    assert_eq!(table.spreads(), Vector::new(10.0, 0.125, 0.0));
    assert_eq!(table.standardized().iter().next(), Some(("a", Point::new(-1.0, 1.0, 0.0))));
}
