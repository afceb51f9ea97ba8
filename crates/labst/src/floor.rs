//! What no choice of tree can improve on.

use affectance_model::{Group, Link, Network, NodeSet, collides};
use bfs_metrics::{Layers, TreeOptions, TreeRule, choose_tree_in};

use crate::reservation::{LEAST_SEPARATION, separation};
use crate::{Error, Reservation};

/// A period that the LABST pipeline on no BFS tree with these `layers` is below: 2hR, with h and R
/// at values that every tree reaches.
///
/// It costs a few sums of affectance for each link, and spares a caller who has a shorter period the
/// search for a tree.
///
/// # Errors
/// [`Error::OtherGraph`].
///
/// ```
/// use labst::affectance_model::{Direction, Graph, Network};
/// use labst::bfs_metrics::Layers;
///
/// let links = [("s", "a"), ("s", "b"), ("a", "x"), ("b", "y")];
/// let network = Network::custom(Graph::from_links(Direction::Undirected, links)?, |_, _| 1.0)?;
/// let layers = Layers::new(network.graph(), network.graph().node("s")?)?;
/// // a and b must both relay, and cannot do so at once, so R is at least 2.
/// assert_eq!(labst::bounds::least_pipeline_delay(&network, &layers)?, 12);
/// # Ok::<(), labst::Error>(())
/// ```
pub fn least_pipeline_delay(network: &Network, layers: &Layers) -> Result<u64, Error> {
    let any_tree =
        choose_tree_in(network, layers.clone(), TreeRule::First, &TreeOptions::default())?;
    // Where affectance is a signal at the receiver, the choice of parent changes no interferer.
    let separation = match network.signals() {
        Some(_) => separation(network, &any_tree),
        None => LEAST_SEPARATION as u32,
    };
    let mut forced = NodeSet::new(network.graph().node_count());
    let may_all_be_fast =
        (0..layers.depth()).all(|layer| may_be_fast(network, layers, layer, &mut forced));
    Ok(Reservation::new(separation, if may_all_be_fast { 1 } else { 2 }).fast_cycle())
}

/// With R = 1, all parents of `layer` send at once and every child hears its own. A parent that is
/// some child's only hope is `forced`, which may take other hopes away.
fn may_be_fast(network: &Network, layers: &Layers, layer: usize, forced: &mut NodeSet) -> bool {
    forced.clear();
    loop {
        let before = forced.members().len();
        for &child in layers.layer(layer + 1) {
            let mut hopes = network.graph().in_neighbors(child).iter().filter(|&&parent| {
                layers.layer_of(parent) == layer
                    && !collides(network.load(Link::new(parent, child), forced))
            });
            match (hopes.next(), hopes.next()) {
                (None, _) => return false,
                (Some(&only), None) => drop(forced.insert(only)),
                _ => {}
            }
        }
        if forced.members().len() == before {
            return true;
        }
    }
}
