#![doc = include_str!("../README.md")]

mod choose;
mod diameter;
mod error;
mod exact_k;
mod layers;
mod measures;
mod tree;

// The crate whose types this one takes.
pub use affectance_model;
pub use choose::{
    TreeOptions, TreeRule, choose_tree, choose_tree_in, choose_tree_with, objective_lower_bound,
};
pub use diameter::diameter;
pub use error::Error;
pub use exact_k::{DensestSubset, max_average_affectance};
pub use layers::Layers;
pub use measures::{max_link_contention, max_path_affectance, objective, whole_layer_affectance};
pub use tree::BfsTree;
