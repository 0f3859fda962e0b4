//! Prints the programs of the scenes that it is given, as the modules of one program that checks them.
//! Of a scene that is a union, each part is taken alone.

#[path = "../../src/rust_code/mod.rs"]
mod rust_code;

use formwork::scene::{Node, Scene};
use rust_code::{fitting, templates};
use serde_json::{Value, json};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scenes = Vec::new();
    for path in std::env::args().skip(1) {
        let scene: Scene = std::fs::read_to_string(path)?.parse()?;
        match scene.root() {
            Node::Union(parts) => scenes.extend(parts.iter().cloned().map(Scene::new)),
            _ => scenes.push(scene),
        }
    }
    check_that_all_templates_are_used(&json!(scenes));
    for (index, scene) in scenes.iter().enumerate() {
        let program = rust_code::rust_program(scene)?;
        println!("mod program_{index} {{\n{program}");
        println!("pub fn check() {{ _ = main; crate::compare(shape(), {:?}) }}\n}}", scene.to_json()?);
    }
    println!("{}\nfn main() {{", include_str!("compare.rs"));
    (0..scenes.len()).for_each(|index| println!("program_{index}::check();"));
    println!("println!(\"{} programs give the solids of their scenes.\");\n}}", scenes.len());
    Ok(())
}

fn check_that_all_templates_are_used(scenes: &Value) {
    let tables = [templates::TYPED_SOLIDS, templates::SHAPES, templates::CURVES, templates::REGIONS];
    let mut unused = tables.concat();
    let mut waiting = vec![scenes];
    while let Some(value) = waiting.pop() {
        waiting.extend(value.as_array().into_iter().flatten());
        for (kind, body) in value.as_object().into_iter().flatten() {
            waiting.push(body);
            for table in tables {
                let chosen = table.iter().find(|row| row.0 == kind && fitting::fit(row.1, body).is_some());
                unused.retain(|row| Some(row) != chosen);
            }
        }
    }
    assert!(unused.is_empty(), "calls.json needs a node for each of {unused:#?}");
}
