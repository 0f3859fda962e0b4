//! Makes leaves of the tubes of fillets.

use formwork_core::Solid;
use formwork_mesh::tessellation::{PlacedLeaf, Tessellation};

use super::SMOOTH;
use crate::blend::Wedge;

/// Gives the triangles on the face of a fillet to the tube that its ball sweeps. That field is far cheaper than the
/// fillet's own, and goes on smoothly past the contacts.
pub(super) fn with_tubes(mut tessellation: Tessellation) -> Tessellation {
    let Tessellation { vertices, triangles, sources, leaves, .. } = &mut tessellation;
    let count = leaves.len();
    let mut tubes = Vec::new();
    for index in 0..count {
        let tube = leaves[index].solid.downcast_ref::<Wedge>().and_then(Wedge::tube).cloned();
        let leaf = tube.map(|solid| PlacedLeaf { solid, ..leaves[index] });
        tubes.push(leaf.as_ref().and_then(|leaf| Some((leaves.len(), leaf.map.try_inverse()?))));
        leaves.extend(leaf);
    }
    for (triangle, source) in triangles.iter().zip(sources) {
        match tubes.get(source.0 as usize) {
            Some(Some((tube, back))) => {
                let [a, b, c] = triangle.map(|vertex| back * vertices[vertex as usize]);
                let sample = leaves[*tube].solid.sample(a + ((b - a) + (c - a)) / 3.0);
                let scale = back.matrix().fixed_view::<3, 3>(0, 0).norm();
                let is_along = sample.normal().dot(&(b - a).cross(&(c - a)).normalize()).abs() > SMOOTH;
                if is_along && sample.value.abs() <= 2.0 * leaves[*tube].error * scale {
                    *source = (*tube as u32, !source.1);
                }
            }
            Some(None) => {}
            None => source.0 = u32::MAX,
        }
    }
    tessellation
}
