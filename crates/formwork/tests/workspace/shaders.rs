//! Shaders of every solid.

use formwork::{core::seeded, prelude::*, shader::ShaderError};
use proptest::{prelude::*, sample::Index};

use crate::solids::described_trees;

/// Writing compares the formula with the field, also with the uniform changed.
#[test]
fn any_mix_gives_a_shader_and_any_number_is_a_uniform_or_is_refused() {
    seeded::for_all((described_trees(), any::<Index>()), 48, |(shape, index)| {
        let numbers = Vec::from_iter(shape.parameters().into_iter().filter(|entry| entry.1.as_number().is_some()));
        let writer = ShaderWriter::new(Language::Glsl).with_baking(2);
        let plain = match writer.write(&shape) {
            Err(ShaderError::CannotBake { .. }) => return Ok(()),
            other => other.map_err(|error| TestCaseError::fail(error.to_string()))?,
        };
        prop_assert!(!plain.source().contains("NaN"));
        if !numbers.is_empty() {
            let name = &index.get(&numbers).0;
            // Only a solid that is built from pieces, or a map with ends, uses up its numbers.
            let kinds = ["offset", "shell", "affine", "bend", "ifs", "chaos_game", "l_system", "menger_sponge"];
            let has = |kinds: &[&str]| numbers.iter().any(|it| kinds.iter().any(|kind| it.0.contains(kind)));
            let blends_a_pattern = has(&["blend"]) && has(&["row", "grid", "ring"]);
            let may_refuse = !plain.textures().is_empty() || has(&kinds) || blends_a_pattern;
            match writer.with_uniform(name).write(&shape) {
                Err(ShaderError::NotAUniform { .. }) if may_refuse => {}
                other => {
                    prop_assert_eq!(other.map(|shader| shader.uniforms().len()).map_err(|it| it.to_string()), Ok(1))
                }
            }
        }
        Ok(())
    });
}
