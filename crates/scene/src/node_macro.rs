//! Makes the enum of nodes, and all that goes by its variants, from one table.

use crate::{Definition, LoftSection, Node, RegionNode};

/// The nodes in a member, by its name.
macro_rules! nodes_in {
    (of, $member:ident) => {
        $member.nodes()
    };
    (parts, $member:ident) => {
        $member.nodes()
    };
    (shapes, $member:ident) => {
        $member.nodes()
    };
    (obstacles, $member:ident) => {
        $member.nodes()
    };
    (define, $member:ident) => {
        $member.nodes()
    };
    (region, $member:ident) => {
        $member.nodes()
    };
    (sections, $member:ident) => {
        $member.nodes()
    };
    ($other:ident, $member:ident) => {{
        _ = $member;
        Vec::new()
    }};
}
pub(crate) use nodes_in;

/// Makes the enum and its `build` from one table.
macro_rules! nodes {
    (|$builder:ident| $(
        $(#[$doc:meta])*
        $key:literal => $variant:ident
        $(($list:ident: $list_type:ty))?
        $({ $($(#[$attribute:meta])* $member:ident: $type:ty,)* })?
        => $build:expr;
    )*) => {
        /// A solid as a scene file gives it. Primitives are centred on the origin, with their axis along z.
        ///
        /// Nodes may gain members, so they are made by parsing their JSON. The booleans can also be built around others.
        #[derive(Deserialize, Serialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        pub enum Node {$(
            $(#[$doc])*
            #[serde(rename = $key)]
            $variant $(($list_type))? $({ $($(#[$attribute])* $member: $type,)* })?,
        )*}

        // Derived, each of these three would have one frame with room for every kind of node. Without optimisation, the
        // deepest scene would then overflow the stack. So each recurses from a frame that has only one kind.
        impl Clone for Node {
            fn clone(&self) -> Self {
                match self {$(
                    Self::$variant { .. } => in_own_frame(&|| {
                        let Self::$variant $(($list))? $({ $($member),* })? = self else { unreachable!() };
                        Self::$variant $(($list.clone()))? $({ $($member: $member.clone()),* })?
                    }),
                )*}
            }
        }

        impl PartialEq for Node {
            fn eq(&self, other: &Self) -> bool {
                match self {$(
                    Self::$variant { .. } => in_own_frame(&|| {
                        let Self::$variant $(($list))? $({ $($member),* })? = self else { unreachable!() };
                        let own = ($($list,)? $($($member,)*)?);
                        matches!(other, Self::$variant $(($list))? $({ $($member),* })? if own == ($($list,)? $($($member,)*)?))
                    }),
                )*}
            }
        }

        impl fmt::Debug for Node {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let (name, members) = self.debug_members();
                if let [("", only)] = members[..] {
                    return f.debug_tuple(name).field(only).finish();
                }
                let mut text = f.debug_struct(name);
                for (name, member) in members {
                    text.field(name, member);
                }
                text.finish()
            }
        }

        impl Node {
            pub(crate) fn build(&self, $builder: &Builder<'_>) -> Result<Shape, SceneError> {
                match self {$(
                    Self::$variant $(($list))? $({ $($member),* })? => keyed($key, || Ok(Shape::new($build))),
                )*}
            }

            /// The name of the variant, and those of its members. A member in brackets has none.
            fn debug_members(&self) -> (&str, Vec<(&str, &dyn fmt::Debug)>) {
                match self {$(
                    Self::$variant $(($list))? $({ $($member),* })? =>
                        (stringify!($variant), vec![$(("", $list))? $($((stringify!($member), $member)),*)?]),
                )*}
            }

            /// The nodes that this one holds.
            pub(crate) fn children(&self) -> Vec<&Node> {
                match self {$(
                    Self::$variant $(($list))? $({ $($member),* })? =>
                        [$(nodes_in!($list, $list))? $($(nodes_in!($member, $member)),*)?].concat(),
                )*}
            }
        }
    };
}
pub(crate) use nodes;

#[inline(never)]
pub(crate) fn in_own_frame<T>(work: &dyn Fn() -> T) -> T {
    work()
}

/// A member that holds nodes.
pub(crate) trait HoldsNodes {
    fn nodes(&self) -> Vec<&Node>;
}

impl HoldsNodes for Box<Node> {
    fn nodes(&self) -> Vec<&Node> {
        vec![self]
    }
}

impl HoldsNodes for Vec<Node> {
    fn nodes(&self) -> Vec<&Node> {
        self.iter().collect()
    }
}

impl HoldsNodes for Option<Vec<Node>> {
    fn nodes(&self) -> Vec<&Node> {
        self.iter().flatten().collect()
    }
}

impl HoldsNodes for Vec<Definition> {
    fn nodes(&self) -> Vec<&Node> {
        self.iter().map(|definition| &definition.solid).collect()
    }
}

impl HoldsNodes for RegionNode {
    fn nodes(&self) -> Vec<&Node> {
        self.descendants().filter_map(|(region, _)| region.solid()).collect()
    }
}

impl HoldsNodes for Vec<LoftSection> {
    fn nodes(&self) -> Vec<&Node> {
        self.iter().flat_map(|section| section.region.nodes()).collect()
    }
}
