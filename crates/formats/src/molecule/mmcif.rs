//! PDBx/mmCIF: the atoms of its first model, and their symmetry.

use formwork_core::{Point, nalgebra::Matrix3x4, parameter};

use super::{
    Molecule,
    cif::{CifTable, each_table},
    element::Element,
    sites::{AtomSite, AtomSites},
};
use crate::{
    FormatError,
    read::{ParseError, Place, Warnings},
};

pub(crate) fn parse(text: &str, warnings: &mut Warnings) -> Result<Molecule, FormatError> {
    let mut sites = None;
    let mut operators = Vec::new();
    let mut assembly_copies = 0;
    let later_blocks = each_table(text, |table| {
        match table.category.as_str() {
            "atom_site" => add_atoms(table, sites.get_or_insert_default())?,
            "struct_ncs_oper" => operators.extend(operators_to_apply(table)?),
            "pdbx_struct_assembly_gen" => assembly_copies = copies_in_first_assembly(table)?,
            _ => {}
        }
        Ok::<_, FormatError>(())
    })?;
    if later_blocks > 0 {
        warnings.push(format!("{later_blocks} later data blocks were left out"));
    }
    let missing = || ParseError::Missing("category \"atom_site\", as an mmCIF file of a molecule would".into());
    Ok(sites.ok_or_else(missing)?.finish(&operators, assembly_copies, warnings)?)
}

fn require(table: &CifTable<'_, '_>, name: &str) -> Result<usize, ParseError> {
    table.column(&[name]).ok_or_else(|| ParseError::Missing(format!("item \"_{}.{name}\"", table.category)))
}

/// A number may end with its uncertainty in brackets.
fn number(value: &str, line: usize) -> Result<f64, ParseError> {
    let number = value.split('(').next().and_then(|digits| digits.parse().ok());
    number.filter(|&x| parameter::finite("", x).is_ok()).ok_or_else(|| Place::Line(line).mismatch(value, "a number"))
}

fn add_atoms(mut table: CifTable<'_, '_>, sites: &mut AtomSites) -> Result<(), FormatError> {
    let axes = [require(&table, "Cartn_x")?, require(&table, "Cartn_y")?, require(&table, "Cartn_z")?];
    let columns = [
        &["type_symbol"][..],
        &["label_atom_id", "auth_atom_id"],
        &["label_comp_id", "auth_comp_id"],
        &["label_alt_id"],
        &["pdbx_PDB_model_num"],
        &["label_asym_id", "auth_asym_id"],
        &["auth_seq_id", "label_seq_id"],
        &["pdbx_PDB_ins_code"],
    ]
    .map(|names| table.column(names));
    let mut row = Vec::new();
    let mut first_model = None;
    let mut last_model = None;
    while let Some(line) = table.next_row(&mut row)? {
        let [symbol, name, residue, location, model, residue_id @ ..] =
            columns.map(|column| column.map_or("", |it| row[it]));
        if last_model.replace(model).is_some_and(|last| last != model) && first_model != Some(model) {
            sites.start_model(false);
        }
        if *first_model.get_or_insert(model) != model {
            continue;
        }
        let [name, residue] = [name, residue].map(str::to_ascii_uppercase);
        let [x, y, z] = axes.map(|column| number(row[column], line));
        // Some programs add the charge to the symbol.
        let stated = Element::from_symbol(symbol.trim_end_matches(|c: char| !c.is_ascii_alphabetic()));
        sites.add(AtomSite {
            line,
            name: &name,
            residue: &residue,
            residue_id: &if location.is_empty() { String::new() } else { residue_id.join(" ") },
            location,
            center: Point::new(x?, y?, z?),
            element: stated.or_else(|| Element::from_name(&format!(" {name}"), &residue, true)),
            is_atom: true,
        })?;
    }
    Ok(())
}

/// The operators of non-crystallographic symmetry whose copies are not in the file, each with its line.
fn operators_to_apply(mut table: CifTable<'_, '_>) -> Result<Vec<(usize, Matrix3x4<f64>)>, ParseError> {
    let code = require(&table, "code")?;
    let name = |i: usize, j: usize| if j == 4 { format!("vector[{i}]") } else { format!("matrix[{i}][{j}]") };
    let names = (1..=3).flat_map(|i| (1..=4).map(move |j| name(i, j)));
    let columns = names.map(|name| require(&table, &name)).collect::<Result<Vec<_>, _>>()?;
    let mut operators = Vec::new();
    let mut row = Vec::new();
    while let Some(line) = table.next_row(&mut row)? {
        if row[code].eq_ignore_ascii_case("generate") {
            let numbers = columns.iter().map(|&column| number(row[column], line)).collect::<Result<Vec<_>, _>>()?;
            operators.push((line, Matrix3x4::from_row_slice(&numbers)));
        }
    }
    Ok(operators)
}

/// The most copies that the first assembly makes of any chain. An expression such as `(1-60)(61,62)` is a product of lists.
fn copies_in_first_assembly(mut table: CifTable<'_, '_>) -> Result<usize, ParseError> {
    let (Some(id), Some(expression)) = (table.column(&["assembly_id"]), table.column(&["oper_expression"])) else {
        return Ok(0);
    };
    let in_range = |range: &str| {
        let (first, last) = range.split_once('-')?;
        last.trim().parse::<usize>().ok()?.checked_sub(first.trim().parse().ok()?)?.checked_add(1)
    };
    let in_list = |list: &str| list.split(',').map(|range| in_range(range).unwrap_or(1)).fold(0, usize::saturating_add);
    let mut first = None;
    let mut copies = 0;
    let mut row = Vec::new();
    while table.next_row(&mut row)?.is_some() {
        if *first.get_or_insert(row[id]) == row[id] {
            copies = copies.max(row[expression].split(['(', ')']).map(in_list).fold(1, usize::saturating_mul));
        }
    }
    Ok(copies)
}
