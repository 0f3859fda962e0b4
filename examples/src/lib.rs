//! Makes doctests of the code in the manual.

#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(feature = "ecosystem")]
#[doc = include_str!("../../docs/ecosystem.md")]
struct Ecosystem;

#[doc = include_str!("../../docs/blobs.md")]
struct Blobs;

#[doc = include_str!("../../docs/crossings.md")]
struct Crossings;

#[doc = include_str!("../../docs/csg.md")]
struct Csg;

#[doc = include_str!("../../docs/deformations.md")]
struct Deformations;

#[doc = include_str!("../../docs/descriptions.md")]
struct Descriptions;

#[doc = include_str!("../../docs/files.md")]
struct Files;

#[doc = include_str!("../../docs/fitting.md")]
struct Fitting;

#[doc = include_str!("../../docs/fusion.md")]
struct Fusion;

#[doc = include_str!("../../docs/measures.md")]
struct Measures;

#[doc = include_str!("../../docs/meshing.md")]
struct Meshing;

#[doc = include_str!("../../docs/octrees.md")]
struct Octrees;

#[doc = include_str!("../../docs/offsets.md")]
struct Offsets;

#[doc = include_str!("../../docs/openscad.md")]
struct OpenScad;

#[doc = include_str!("../../docs/pictures.md")]
struct Pictures;

#[doc = include_str!("../../docs/procedural.md")]
struct Procedural;

#[doc = include_str!("../../docs/programs.md")]
struct Programs;

#[doc = include_str!("../../docs/regions.md")]
struct Regions;

#[doc = include_str!("../../docs/rendering.md")]
struct Rendering;

#[doc = include_str!("../../docs/scenes.md")]
struct Scenes;

#[doc = include_str!("../../docs/sections.md")]
struct Sections;

#[doc = include_str!("../../docs/splines.md")]
struct Splines;

#[doc = include_str!("../../docs/superquadrics.md")]
struct Superquadrics;

#[doc = include_str!("../../docs/sweeps.md")]
struct Sweeps;

#[doc = include_str!("../../docs/own-shape.md")]
struct OwnShape;

#[doc = include_str!("../../docs/shaders.md")]
struct Shaders;
