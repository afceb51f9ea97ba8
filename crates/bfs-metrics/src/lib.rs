#![doc = include_str!("../README.md")]

mod choose;
mod error;
mod exact_k;
mod layers;
mod measures;
mod tree;

pub use choose::{TreeOptions, TreeRule, choose_tree, choose_tree_with, objective_lower_bound};
pub use error::Error;
pub use exact_k::{DensestSubset, max_average_affectance};
pub use layers::Layers;
pub use measures::{max_link_contention, max_path_affectance, objective, whole_layer_affectance};
pub use tree::BfsTree;
