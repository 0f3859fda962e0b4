//! What slicers say of a project's parts, in files of their own.

use std::{collections::HashMap, ops::RangeInclusive};

use super::tag::each_tag;
use crate::read::ParseError;

/// The settings of PrusaSlicer and its forks, and those of Bambu Studio and OrcaSlicer.
pub(super) const SETTINGS_FILES: [&str; 2] = ["Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"];

/// What a mesh does to the thing that is printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Role {
    #[default]
    Part,
    /// It is cut out of the other parts of its item.
    Negative,
    /// It is no part of the shape. The words say what it is.
    Omitted(&'static str),
}

impl Role {
    pub(super) const MODIFIER: Self = Self::Omitted("modifiers of a slicer's settings");
    pub(super) const SUPPORT: Self = Self::Omitted("supports");
    const SUPPORT_MARK: Self = Self::Omitted("blockers or enforcers of support");

    fn named(name: &str) -> Self {
        match name {
            "ModelPart" | "normal_part" => Self::Part,
            "NegativeVolume" | "negative_part" => Self::Negative,
            "SupportBlocker" | "SupportEnforcer" | "support_blocker" | "support_enforcer" => Self::SUPPORT_MARK,
            _ => Self::MODIFIER,
        }
    }

    /// The role that one of Cura's settings gives an object, if it is true.
    pub(super) fn in_cura(setting: &str) -> Option<Self> {
        match setting.strip_prefix("cura:").unwrap_or(setting) {
            "anti_overhang_mesh" => Some(Self::SUPPORT_MARK),
            "support_mesh" => Some(Self::SUPPORT),
            "infill_mesh" | "cutting_mesh" => Some(Self::MODIFIER),
            _ => None,
        }
    }
}

/// A part of an object: a run of its triangles, or one of its components.
pub(super) struct SlicerPart {
    pub(super) triangles: Option<RangeInclusive<usize>>,
    /// The id of the component's object.
    pub(super) component: Option<usize>,
    pub(super) role: Role,
}

/// The parts of each object of the root model, by its id.
pub(super) type SlicerParts = HashMap<usize, Vec<SlicerPart>>;

pub(super) fn parse(text: &str) -> Result<SlicerParts, ParseError> {
    let mut objects = SlicerParts::new();
    let mut id = 0;
    each_tag(text, |tag| {
        if tag.is("object") {
            id = tag.require("id", tag.index("id"))?;
        } else if tag.is("volume") || tag.is("part") {
            objects.entry(id).or_default().push(SlicerPart {
                triangles: tag.index("firstid")?.zip(tag.index("lastid")?).map(|(first, last)| first..=last),
                component: tag.index("id")?,
                role: tag.text("subtype")?.map_or(Role::Part, |name| Role::named(&name)),
            });
        } else if tag.is("metadata")
            && let Some(part) = objects.get_mut(&id).and_then(|parts| parts.last_mut())
        {
            match (tag.text("key")?.as_deref(), tag.text("value")?.as_deref()) {
                (Some("volume_type"), Some(name)) => part.role = Role::named(name),
                // Older versions have only this flag, and newer ones may set it beside the type.
                (Some("modifier"), Some("1")) if part.role == Role::Part => part.role = Role::MODIFIER,
                _ => {}
            }
        }
        Ok(())
    })?;
    Ok(objects)
}
