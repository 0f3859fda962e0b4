//! Items that moved to another crate keep their first paths. `cargo-semver-checks` cannot follow such a re-export.

use std::any::TypeId;

macro_rules! assert_same_types {
    ($old:path, $new:path: $($name:ident),+) => {{
        use {$new as new, $old as old};
        $(assert_eq!(TypeId::of::<old::$name>(), TypeId::of::<new::$name>());)+
    }};
}

#[test]
fn moved_types_are_the_same_by_both_paths() {
    assert_same_types!(formwork::io, formwork::formats:
        Atom, Columns, Drawing, Molecule, Paint, ParseError, PdbError, Place, TextError, VoxelError);
    assert_same_types!(formwork::io, formwork::scene: Scene, SceneError, SceneErrorKind);
    assert_same_types!(formwork::io::scene, formwork::scene:
        BlobShape, BlobSource, BooleanOp, CurveNode, ForceNode, IfsPreset, MapsNode, Node, ParticleEmitter,
        Rotation, Scale, Scene, SceneError, SceneErrorKind, TubeRadius, TurtleSettings);
    assert_same_types!(formwork::mesh, formwork::polyhedron: Flaw, MeshSolid, Repairs);
}

#[test]
fn other_moved_items_keep_their_paths() {
    #[allow(unused_imports)]
    use formwork::{
        io::{parse_binvox, parse_binvox_labels, parse_bt, parse_patches, scene::IfsMap, write_npy, write_png},
        mesh::Soundness,
    };
    assert_eq!(formwork::io::scene::MAX_DEPTH, formwork::scene::MAX_DEPTH);
    #[cfg(feature = "schema")]
    assert_eq!(formwork::io::scene::json_schema(), formwork::scene::json_schema());
}
