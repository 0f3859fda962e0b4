use formwork_core::seeded;
use formwork_deformation::{Bend, Chain, Twist};
use proptest::prelude::*;

use crate::{curves::curves, lattices::lattices, maps::chains, warps::Forward};

#[test]
fn chains_are_read_back_exactly() {
    let plain = chains(1.0).prop_filter("it has a profile", |chain| !format!("{chain:?}").contains("Profile"));
    seeded::for_all((plain, lattices(), curves(0.3), -2.0..2.0), 30, |(plain, lattice, curve, rate)| {
        let twist = Twist::new(rate)?.within(-1.0, 0.5)?;
        let bend = Bend::new(rate, 1.0)?.within(0.0, 0.5)?;
        let chain = plain.then(lattice).then(twist).then(curve.with_normal([1.0, rate, 0.0])?).then(bend);
        prop_assert_eq!(serde_json::from_str::<Chain>(&serde_json::to_string(&chain)?)?, chain);
        Ok(())
    });
}

#[test]
fn a_chain_is_the_list_of_its_steps() {
    let chain = Chain::from(Twist::new(1.5).unwrap()).then(Twist::new(2.0).unwrap().within(0.0, 1.0).unwrap());
    let text = r#"[{"twist":{"rate":1.5}},{"ranged_twist":{"rate":2.0,"range":[0.0,1.0]}}]"#;
    assert_eq!(serde_json::to_string(&chain).unwrap(), text);
    assert!(
        serde_json::from_str::<Chain>(&text.replace("1.0]", "-1.0]")).unwrap_err().to_string().contains("range[1]")
    );
    let error = serde_json::to_string(&chain.then(Forward(|p| p, 1.0))).unwrap_err();
    assert_eq!(error.to_string(), "step 2 of the chain is code, which has no serial form");
}
