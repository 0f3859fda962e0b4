//! Primitives, transforms, booleans and blends, against the laws and closed forms.

mod chains;
mod fields;
mod gyroid;
mod laws;
mod patterns;
mod rays;
mod rounded;
