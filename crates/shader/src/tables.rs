//! The constants of like parts, with a row for each round of their loop.

use std::collections::{BTreeMap, HashMap};

use formwork_core::recording::{Argument, Op, Program};

use crate::{Language, language::literal};

pub(crate) struct Tables {
    language: Language,
    /// The columns of each table, by their numbers in the program.
    tables: Vec<Vec<usize>>,
    /// The table that each loop reads.
    of_loop: HashMap<Argument, usize>,
}

impl Tables {
    pub(crate) fn new(program: &Program, language: Language) -> Self {
        let mut loops = BTreeMap::<usize, Vec<usize>>::new();
        for instruction in program.needed() {
            if let (Op::Lookup(column), Argument::Result(round)) = (instruction.op, instruction.arguments[0]) {
                loops.entry(round).or_default().push(column);
            }
        }
        let mut tables = Vec::new();
        let mut numbers = HashMap::new();
        let mut of_loop = HashMap::new();
        for (round, columns) in loops {
            let number = *numbers.entry(columns.clone()).or_insert(tables.len());
            if number == tables.len() {
                tables.push(columns);
            }
            of_loop.insert(Argument::Result(round), number);
        }
        Self { language, tables, of_loop }
    }

    /// The statement that starts each round of a loop, whose counter is `name`, if it needs one.
    pub(crate) fn fetch(&self, round: Argument, name: &str) -> Option<String> {
        let number = self.of_loop.get(&round).filter(|_| self.language == Language::Wgsl)?;
        Some(format!("let {name}_row = field_table{number}(i32({name}));"))
    }

    /// The entry of `column` in this round.
    pub(crate) fn entry(&self, round: Argument, name: &str, column: usize) -> String {
        let number = self.of_loop[&round];
        let columns = &self.tables[number];
        let offset = columns.iter().take_while(|&&other| other != column).count();
        let flat = format!("field_table{number}[int({name}) * {} + {offset}]", columns.len());
        self.language.choose(format!("{name}_row[{offset}]"), flat)
    }

    pub(crate) fn sources(&self, program: &Program) -> Vec<String> {
        let source = |(number, columns): (usize, &Vec<usize>)| {
            let row = |index| Vec::from_iter(columns.iter().map(|&column| literal(program.columns[column][index])));
            let rows = Vec::from_iter((0..program.columns[columns[0]].len()).map(|index| row(index).join(", ")));
            let name = format!("field_table{number}");
            match self.language {
                Language::Wgsl => switch(&name, columns.len(), &rows),
                Language::Glsl => format!("const float {name}[] = float[](\n    {}\n);\n", rows.join(",\n    ")),
            }
        };
        self.tables.iter().enumerate().map(source).collect()
    }
}

/// A function that gives a row. naga copies a constant array wherever it is indexed, and Mesa's software driver then took
/// minutes to compile 300 rows.
fn switch(name: &str, width: usize, rows: &[String]) -> String {
    let case = |(index, row)| format!("        case {index}: {{ row = array({row}); }}\n");
    let cases = String::from_iter(rows.iter().enumerate().map(case));
    let row = format!("array<f32, {width}>");
    let body =
        format!("    var row: {row};\n    switch index {{\n{cases}        default: {{}}\n    }}\n    return row;\n");
    format!("fn {name}(index: i32) -> {row} {{\n{body}}}\n")
}
